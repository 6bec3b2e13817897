#pragma once

#include <string>

namespace dqi::cli {

/// What x does from one row to the next. Where it turns back, a new scan may start.
enum class Course { goes_on, stays, turns_back, unknown };

/// From x as it is written in the first and the last row so far, and in the next.
Course course_of_x(const std::string& first, const std::string& last, const std::string& next);

}  // namespace dqi::cli
