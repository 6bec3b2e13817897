// An eighth of a hollow ball, in curved tetrahedra: gmsh -3 shell.geo
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 2, 0, Pi / 2, Pi / 2};
Sphere(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Surface("inside") = Surface In BoundingBox{-0.1, -0.1, -0.1, 1.1, 1.1, 1.1};
Physical Surface("outside") = {1};
Physical Volume("brick") = {3};
Mesh.MeshSizeMax = 0.6;
Mesh.ElementOrder = 2;
