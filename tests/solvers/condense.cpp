#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(condensing)

/// The steady state of M u' = L u + f, by Eigen's dense LU on the condensed problem.
VectorXd condensed_steady_state(const Op& L, const VectorXd& f, const Conditions& conditions) {
  const auto [op, mass, to_samples, from_loads, lifting] = condense(L, conditions);
  const VectorXd side = from_loads * VectorXd(L * lifting + f);
  return to_samples * VectorXd(dense(op).partialPivLu().solve(-side)) + lifting;
}

BOOST_AUTO_TEST_CASE(repeated_rows_of_neumann_faces_are_left_out) {
  const TensorGrid box(uniform(8, 3), uniform(8, 3));
  Conditions faces;
  std::vector<Op> rows;
  for (const int axis : {0, 1}) {
    for (const Side side : {Side::low, Side::high})
      rows.push_back(faces.emplace_back(neumann(box, {axis, side}, 0.0)).rows());
  }
  const MatrixXd line = dense(condense(box.axis(0).differentiation(2), ends(box.axis(0), 1)).op);
  const MatrixXd expected = dense(kronecker(identity(7), Op(line.sparseView())) +
                                  kronecker(Op(line.sparseView()), identity(7)));
  for (const Conditions& given : {faces, joined({faces, faces}), Conditions{{vstack(rows), 0.0}}}) {
    const Condensed<double> c = condense(box.laplacian(), given);
    BOOST_TEST(distance(dense(c.op), expected) < 1e-11);
    BOOST_TEST(distance(dense(c.mass), MatrixXd::Identity(49, 49)) == 0);
    BOOST_TEST(largest(dense(vstack(rows) * c.to_samples)) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(polynomials_solve_the_condensed_problems) {
  const Qi qi = end_graded(12, 5);
  const VectorXd x = qi.sites();
  const VectorXd square = x.cwiseAbs2();
  const Conditions twice{{qi.at(0), 0.0}, {qi.at(1, 1) + qi.at(1), 3.0}, {2 * qi.at(0), 0.0}};
  BOOST_TEST(
      distance(condensed_steady_state(qi.differentiation(2), VectorXd::Constant(13, -2), twice),
               square) < 1e-12);
  BOOST_TEST(distance(condensed_steady_state(-qi.form(2, 2), qi.load(24), clamped(qi)),
                      (x - square).cwiseAbs2()) < 1e-11);
  const VectorXd flux = face_load(qi, Side::high, 2);
  BOOST_TEST(distance(condensed_steady_state(-qi.stiffness(), flux - qi.load(2),
                                             {{qi.quadrature(), 1.0 / 3}}),
                      square) < 1e-12);

  const Op pair = block({{-qi.stiffness(), -qi.mass()}, {zero(13, 13), -qi.stiffness()}});
  const Conditions both = joined({on_component(0, 2, dirichlet(qi, [](double t) { return t * t; })),
                                  on_component(1, 2, dirichlet(qi, 2.0))});
  BOOST_TEST(distance(condensed_steady_state(pair, VectorXd::Zero(26), both).head(13), square) <
             1e-12);
}

BOOST_AUTO_TEST_CASE(a_weak_form_stays_a_symmetric_one) {
  const Domain round = disk(1, 8, 3);
  const auto c = condense(round.stiffness(), dirichlet(round, 0.0), round.mass());
  BOOST_TEST(distance(dense(c.op), dense(c.op).transpose()) < 1e-13);
  BOOST_TEST(std::abs(eigenpairs(c.op, c.mass).values[0] - 5.783185963) < 1e-3);
  const std::complex<double> i(0, 1);
  const auto turned = condense(i * round.stiffness(), dirichlet(round, i), round.mass());
  BOOST_TEST(turned.lifting.imag().maxCoeff() == 1);
}

BOOST_AUTO_TEST_CASE(rows_of_full_rank_are_solved_in_any_order) {
  // The first two take the sites that the third weighs most.
  const Qi qi = uniform(8, 1);
  const Conditions chain{
      {qi.at(0) - qi.at(0.5), -0.5}, {qi.at(1) - qi.at(0.5), 0.5}, {qi.at(0) + qi.at(1), 1.0}};
  BOOST_TEST(distance(solve(qi.stiffness(), qi.load(0), chain), qi.sites()) < 1e-13);
}

BOOST_AUTO_TEST_CASE(what_a_lifting_cannot_meet_is_refused) {
  const Qi qi = uniform(8, 3);
  const Op L = qi.differentiation(2);
  CHECK_REFUSED(condense(L, joined({dirichlet(qi, 1.0), dirichlet(qi, 2.0)})), "contradict");
  const Conditions moving = dirichlet(qi, [](double, double t) { return t; });
  CHECK_REFUSED(condense(L, moving), "change with time");
  BOOST_TEST(condense(L, moving, {}, 3.0).lifting[0] == 3);
  CHECK_REFUSED(condense(L, ends(qi), qi.mass()), "weak form");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
