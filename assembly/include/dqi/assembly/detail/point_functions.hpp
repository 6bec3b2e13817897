#pragma once

#include <dqi/assembly/detail/Forms.hpp>

#include <array>
#include <functional>
#include <utility>
#include <vector>

// Users' functions of the coordinates, whose number may be known only at run time.

namespace dqi::detail {

template <std::size_t, class R = double>
using Coordinate = R&;

/// The result of a function of so many numbers, or void if it takes another count.
template <class Function, class R, std::size_t... Axes>
auto result_on(std::index_sequence<Axes...> /*axes*/) {
  if constexpr (std::is_invocable_v<Function&, Coordinate<Axes, R>...>) {
    return std::decay<std::invoke_result_t<Function&, Coordinate<Axes, R>...>>();
  } else {
    return std::decay<void>();
  }
}
template <class Function, std::size_t Count, class R = double>
using ResultOn = typename decltype(result_on<Function, R>(std::make_index_sequence<Count>()))::type;

using Arguments = Point<double>;

template <class Function, class Use, std::size_t... Axes>
bool try_call(Function& f, Arguments& x, int count, const Use& use,
              std::index_sequence<Axes...> /*axes*/) {
  if constexpr (std::is_invocable_v<Function&, Coordinate<Axes>...>) {
    if (count == sizeof...(Axes)) use(f(x[Axes]...));
    return count == sizeof...(Axes);
  } else {
    return false;
  }
}

/// Calls use(f(the first `count` arguments)). If `may_take_time`, f may take one more.
template <class Function, class Use>
void call_at(Function& f, Arguments x, int count, const Use& use, bool may_take_time = false) {
  for (int taken = count; taken <= count + (may_take_time ? 1 : 0); ++taken) {
    if (try_call(f, x, taken, use, std::make_index_sequence<1>()) ||
        try_call(f, x, taken, use, std::make_index_sequence<2>()) ||
        try_call(f, x, taken, use, std::make_index_sequence<3>()) ||
        try_call(f, x, taken, use, std::make_index_sequence<4>()))
      return;
  }
  fail("a function on this domain must take ", count, count == 1 ? " coordinate" : " coordinates");
}

/// Points, with all first coordinates before all second ones.
struct Cloud {
  Index size() const { return length(coordinates) / dimension; }
  Arguments operator[](Index i) const {
    Arguments x{};
    for (int k = 0; k < dimension; ++k) x[k] = coordinates[k * size() + i];
    return x;
  }

  int dimension = 1;
  std::vector<double> coordinates{};
};

/// Moves points, and may give them more coordinates.
using CloudMap = std::function<void(Cloud&)>;

template <class Map>
CloudMap cloud_map(Map map) {
  return [map](Cloud& cloud) mutable {
    const Index n = cloud.size();
    Cloud images{cloud.dimension};
    for (Index i = 0; i < n; ++i) {
      const auto take = [&](const auto& image) {
        if (i == 0) {
          images.dimension = std::clamp(static_cast<int>(image.size()), cloud.dimension, 3);
          images.coordinates.resize(static_cast<std::size_t>(n * images.dimension));
        }
        check_length(length(image), images.dimension, "coordinates from the map");
        for (int k = 0; k < images.dimension; ++k) images.coordinates[k * n + i] = image[k];
      };
      call_at(map, cloud[i], cloud.dimension, [&](const auto& image) {
        if constexpr (std::is_arithmetic_v<std::decay_t<decltype(image)>>) {
          take(std::array{image});
        } else {
          take(image);
        }
      });
    }
    cloud = std::move(images);
  };
}

/// The type of a list's or an array's entries. Any other type is its own.
template <class T, class = void>
struct Element {
  using Type = T;
};
template <class T>
struct Element<T, std::void_t<decltype(std::declval<T>().size()), typename T::value_type>> {
  using Type = typename T::value_type;
};
template <class T>
inline constexpr bool is_sequence = !std::is_same_v<typename Element<T>::Type, T>;
template <class Function, std::size_t Count>
inline constexpr bool gives_complex = is_complex<typename Element<ResultOn<Function, Count>>::Type>;

/// Whether a coefficient is complex. A function is asked with Dim coordinates of type R or, if Dim
/// is 0, with any number of them.
template <class Given, class R, int Dim>
constexpr bool is_complex_data() {
  if constexpr (is_dense<Given>) {
    return is_complex<typename Given::Scalar>;
  } else if constexpr (is_sequence<Given>) {
    return is_complex_data<typename Given::value_type, R, Dim>();
  } else if constexpr (is_complex<Given> || std::is_base_of_v<PointData<Complex>, Given>) {
    return true;
  } else if constexpr (Dim > 0) {
    return is_complex<ResultOn<Given, Dim, R>>;
  } else {
    return gives_complex<Given, 1> || gives_complex<Given, 2> || gives_complex<Given, 3> ||
           gives_complex<Given, 4>;
  }
}

/// The scalar of a form with such a coefficient, on a grid of R.
template <class Given, class R = double, int Dim = 0>
using FieldScalar = std::conditional_t<is_complex_data<Given, R, Dim>(), Complex, R>;

template <class Function, class S = FieldScalar<Function>>
Vector<S> sampled_on(const Cloud& cloud, Function f) {
  return filled<S>(cloud.size(), [&](S* values) {
    for (Index i = 0; i < cloud.size(); ++i)
      call_at(f, cloud[i], cloud.dimension,
              [&](const auto& value) { values[i] = static_cast<S>(value); });
  });
}

/// The function that writes the values of g at these points and a time. Where g is or gives an
/// array of so many components, `components` says which of them each point takes.
template <class Data, class S = FieldScalar<Data>>
auto values_in_time(const Data& g, Cloud points, std::vector<int> components = {}, int count = 1) {
  components.resize(points.size());
  return [data = g, points = std::move(points), components, count](double time, S* out) {
    for (Index i = 0; i < points.size(); ++i) {
      const auto take = [&](const auto& value) {
        if constexpr (is_sequence<std::decay_t<decltype(value)>>) {
          check_length(length(value), count, "values, one for each component");
          out[i] = static_cast<S>(value[components[i]]);
        } else {
          out[i] = static_cast<S>(value);
        }
      };
      if constexpr (std::is_arithmetic_v<Data> || is_complex<Data> || is_sequence<Data>) {
        take(data);
      } else {
        Arguments x = points[i];
        x[points.dimension] = time;
        call_at(data, x, points.dimension, take, true);
      }
    }
  };
}

}  // namespace dqi::detail
