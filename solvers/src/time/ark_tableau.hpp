#pragma once

#include <array>

// ARK5(4)8L[2]SA_2 of Kennedy and Carpenter, Higher-order additive Runge-Kutta schemes for ordinary
// differential equations, Appl. Numer. Math. 136 (2019). Its implicit part is L-stable, stiffly
// accurate and of stage order 2.

namespace dqi::detail::ark {

inline constexpr int stages = 8;
using Row = std::array<double, stages>;

inline constexpr double gamma = 2.0 / 9;

inline constexpr Row nodes{
    0, 4.0 / 9, 0.75871412497179891, 0.11526943456404197, 0.3567571284043185, 0.72, 0.955, 1};

/// The implicit part's last row holds the weights of both parts.
inline constexpr std::array<Row, stages> implicit_part{{
    {},
    {gamma, gamma},
    {0.26824595137478835, 0.26824595137478835, gamma},
    {-0.057945592237231995, -0.057945592237231995, 0.0089383968162837328, gamma},
    {-0.043305287723547685, -0.043305287723547685, -0.034013891077568637, 0.25515937270676026,
     gamma},
    {0.13179599023759678, 0.13179599023759678, -0.032376726277862332, 0.12385474427672251,
     0.14270777930372408, gamma},
    {0.30932282100434261, 0.30932282100434261, -0.68291992723367922, -0.058822756149695461,
     -0.041308613833499437, 0.89718343298596659, gamma},
    {0, 0, 0.17366253573581261, 0.25479166260812353, 0.24190176845094791, 0.30740485830222825,
     -0.19998304731933453, gamma},
}};

inline constexpr std::array<Row, stages> explicit_part{{
    {},
    {4.0 / 9},
    {1.0 / 9, 0.64760301386068775},
    {0.091829866647747907, 0.035448567517799241, -0.012008999601505184},
    {-0.34252354516023137, -0.26767785943050182, 0.11056894178117282, 0.85638959121387881},
    {-0.0097722828790043955, 0.21070865398661751, 0.075924120912175361, 0.20765518596381696,
     0.23548432201639455},
    {0.46686370681500694, 1.2903598800650855, 0.37840596884419414, -0.56345584032826157,
     -0.2883238346202236, -0.32884988077580141},
    {0.61439671625166914, 0.61439671625166914, 0.31747780106686158, -0.71215206239529361,
     0.11498708015310211, 0.09139031575415682, -0.040496567082165244},
}};

/// The weights of order 4.
inline constexpr Row embedded{0,
                              0,
                              0.062724216952707135,
                              0.25523315714677963,
                              0.23902754916001318,
                              0.39907952207535802,
                              -0.14315725125850667,
                              0.18709280592364871};

/// The divided difference over the stages that are marked with 1, times a factor.
constexpr Row difference(const std::array<int, stages>& takes, double factor) {
  Row weights{};
  for (int i = 0; i < stages; ++i) {
    weights[i] = takes[i] * factor;
    for (int j = 0; j < stages; ++j)
      weights[i] /= takes[j] == 1 && j != i ? nodes[i] - nodes[j] : 1;
  }
  return weights;
}

// Neither the weights nor the embedded ones use the step's start, and they nearly agree up to 0.72
// of the step. So their difference cannot see a slope that jumps before that. These two differences
// can, and are scaled so that at a jump anywhere the first is at least the second, and about the
// error that it causes.
inline constexpr Row fourth_difference = difference({1, 0, 0, 1, 1, 1, 0, 1}, 0.007);
inline constexpr Row second_difference = difference({1, 0, 0, 0, 1, 0, 0, 1}, 0.028);

}  // namespace dqi::detail::ark
