// Writes the files that read_vtk.py checks.

#include <dqi/dqi.hpp>

int main() {
  const auto axis = [](double length, int cells) {
    return dqi::QuasiInterpolant(dqi::Grid<double>::uniform(0, length, cells), 3);
  };
  const dqi::TensorGrid box(axis(1, 3), axis(2, 4), axis(3, 5));
  const Eigen::VectorXd u = box.sample([](double x, double y, double z) { return x + y * z; });
  dqi::write_vtk("box.vtr", box,
                 {{"<a & \"é\">", u},
                  {"gradient", box.gradient() * u},
                  {"z", std::complex<double>(0, 1) * u}});
  try {
    dqi::write_vtk("box.vtr", box, u.head(7));
    return 1;
  } catch (const dqi::Error&) {  // NOLINT(bugprone-empty-catch): expected, and the file stays
  }
  const dqi::TensorGrid square(axis(1, 3), axis(2, 4));
  dqi::VtkSeries series("a & b.pvd", square);
  for (const double t : {0.0, 0.1})
    series.add(t, square.sample([t](double x, double y) { return t + x * y; }));
  // The second patch is mirrored, and its cells must still have a positive volume.
  const dqi::Domain pair({dqi::Patch(square), dqi::Patch(square, [](double s, double t) {
                            return std::array{-s, t};
                          })});
  const dqi::Domain slab = dqi::extruded(pair, axis(3, 5));
  dqi::write_vtk("slab.vtu", slab,
                 slab.sample([](double x, double y, double z) { return x + y * z; }));
  dqi::VtkSeries("pair.pvd", pair).add(0, pair.sample([](double x, double y) { return x * y; }));
}
