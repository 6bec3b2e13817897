#pragma once

#include <string>
#include <vector>

namespace paper {

struct Table {
  std::string title;
  std::vector<std::string> columns;  ///< The first labels the rows.
  std::vector<std::vector<double>> rows;
};

/// The paper's numerical results, computed with 50 digits.
Table norms();
Table quadrature_errors(int function);
Table differentiation_errors(int degree);
Table zero_errors();

}  // namespace paper
