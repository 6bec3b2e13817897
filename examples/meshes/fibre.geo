// The cell of a square array of fibres: gmsh -2 fibre.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Disk(2) = {0.5, 0.5, 0, 0.3};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2};};
Coherence;
Periodic Curve{8} = {7} Translate {1, 0, 0};
Periodic Curve{9} = {6} Translate {0, 1, 0};
Physical Surface("fibre") = {2};
Physical Surface("resin") = {3};
Mesh.MeshSizeMax = 0.17;
Mesh.ElementOrder = 3;
