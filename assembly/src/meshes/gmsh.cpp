// Gmsh's formats 2.2 and 4.1, as its reference manual has them under "MSH file format".

#include <dqi/assembly/detail/Seams.hpp>
#include <dqi/assembly/meshes.hpp>

#include "elements.hpp"

#include <operators/src/number_text.hpp>

#include <charconv>
#include <cstring>
#include <fstream>
#include <sstream>
#include <unordered_map>

namespace dqi {
namespace detail {
namespace {

/// The words and numbers of a file.
class MeshBytes {
 public:
  explicit MeshBytes(std::string bytes) : bytes_(std::move(bytes)) {}

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    const auto line = std::count(bytes_.data(), bytes_.data() + place_, '\n') + 1;
    fail(is_binary ? text("byte ", place_) : text("line ", line), ": ", parts...);
  }

  /// Empty at the end of the file.
  std::string_view word() {
    const std::size_t first = std::min(bytes_.find_first_not_of(" \t\r\n", place_), bytes_.size());
    place_ = std::min(bytes_.find_first_of(" \t\r\n", first), bytes_.size());
    return {bytes_.data() + first, place_ - first};
  }

  /// Moves past the next `mark`, and gives what lay before it.
  std::string_view until(const std::string& mark) {
    const std::size_t first = place_;
    const std::size_t found = bytes_.find(mark, first);
    if (found == std::string::npos) refuse("the file is cut short");
    place_ = found + mark.size();
    return {bytes_.data() + first, found - first};
  }

  /// Moves past the end of the line, after which binary numbers start.
  void end_line() {
    if (is_binary) until("\n");
  }

  /// A number that is text even in a binary file.
  template <class T>
  T written() {
    const std::string_view own = word();
    if (own.empty()) refuse("the file is cut short");
    std::string digits(own.substr(own[0] == '+' ? 1 : 0));
    T value{};
    bool is_read = false;
    if constexpr (std::is_integral_v<T>) {
      const char* const end = digits.data() + digits.size();
      const auto [last, error] = std::from_chars(digits.data(), end, value);
      is_read = last == end && error == std::errc();
    } else {
      std::replace(digits.begin(), digits.end(), 'E', 'e');
      is_read = parse_number(digits, value);
    }
    if (!is_read) refuse("a number is missing here");
    return value;
  }

  template <class T>
  T number() {
    if (!is_binary) return written<T>();
    T value{};
    if (bytes_.size() - place_ < sizeof value) refuse("the file is cut short");
    std::memcpy(&value, &bytes_[std::exchange(place_, place_ + sizeof value)], sizeof value);
    return value;
  }

  /// Throws unless the rest of the file can hold so many things of so many numbers each.
  Index counted(Index count, Index numbers) const {
    if (count < 0 || count > static_cast<Index>(bytes_.size() - place_) / (2 * numbers))
      refuse("the file is cut short, or cannot hold the ", count, " entries that it announces");
    return count;
  }

  bool is_binary = false;

 private:
  std::string bytes_;
  std::size_t place_ = 0;
};

class GmshReader {
 public:
  explicit GmshReader(std::string bytes) : in_(std::move(bytes)) {}

  ElementMesh operator()() {
    for (std::string word(in_.word()); !word.empty(); word = in_.word()) {
      if (word[0] != '$' || (version_ == 0 && word != "$MeshFormat" && word != "$Comments"))
        in_.refuse("a section of a Gmsh mesh, such as $MeshFormat or $Nodes, should start here");
      in_.end_line();
      const std::string end = "$End" + word.substr(1);
      if (!read_section(word)) {
        in_.until(end);
      } else if (const std::string_view next = in_.word(); next != end) {
        in_.refuse(next.empty() ? "the file is cut short before " : "expected ", end);
      }
    }
    if (mesh_.elements.empty()) in_.refuse("the file ends, and has no elements");
    return std::move(mesh_);
  }

 private:
  /// Says whether it is one that matters.
  bool read_section(const std::string& name) {
    if (name == "$PartitionedEntities") in_.refuse("save the mesh without its partitions");
    const std::map<std::string, void (GmshReader::*)()> readers{
        {"$MeshFormat", &GmshReader::read_format},
        {"$PhysicalNames", &GmshReader::read_names},
        {"$Entities", &GmshReader::read_entities},
        {"$Nodes", version_ < 4 ? &GmshReader::read_old_nodes : &GmshReader::read_nodes},
        {"$Elements", version_ < 4 ? &GmshReader::read_old_elements : &GmshReader::read_elements}};
    const auto reader = readers.find(name);
    if (reader != readers.end()) (this->*reader->second)();
    return reader != readers.end();
  }

  void read_format() {
    version_ = in_.written<double>();
    if (version_ != 4.1 && !(version_ >= 2 && version_ <= 2.2))
      in_.refuse("the format is ", version_, "; save the mesh as version 2.2 or 4.1");
    const bool is_binary = in_.written<int>() == 1;
    has_short_sizes_ = in_.written<int>() == 4 || version_ < 4;
    in_.is_binary = is_binary;
    in_.end_line();
    if (is_binary && in_.number<int>() != 1)
      in_.refuse("the bytes are in another machine's order; save the mesh as text");
  }

  void read_names() {
    for (Index left = in_.counted(in_.written<Index>(), 3); left > 0; --left) {
      const int dimension = in_.written<int>();
      const Index own = group(dimension, in_.written<int>());
      in_.until("\"");
      const std::string_view name = in_.until("\"");
      if (!name.empty()) mesh_.group_names[own] = name;
    }
  }

  void read_entities() {
    const std::array counts{count(1), count(1), count(1), count(1)};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (Index left = counts[dimension]; left > 0; --left) {
        std::vector<Index>& groups = entities_[{dimension, in_.number<int>()}];
        for (int k = 0; k < (dimension == 0 ? 3 : 6); ++k) in_.number<double>();
        for (Index k = count(1); k > 0; --k) groups.push_back(group(dimension, in_.number<int>()));
        for (Index k = dimension == 0 ? 0 : count(1); k > 0; --k) in_.number<int>();
      }
    }
  }

  void read_old_nodes() {
    const Index all = in_.counted(in_.written<Index>(), 4);
    in_.end_line();
    for (Index i = 0; i < all; ++i) read_node(size(), 0);
  }

  void read_nodes() {
    for (Index left = block_count(); left > 0; --left) {
      const int dimension = in_.number<int>();
      in_.number<int>();
      const bool is_parametric = in_.number<int>() != 0;
      std::vector<Index> tags(count(4));
      for (Index& tag : tags) tag = size();
      for (const Index tag : tags) read_node(tag, is_parametric ? dimension : 0);
    }
  }

  void read_node(Index tag, int parameters) {
    if (!nodes_.try_emplace(tag, length(mesh_.points)).second)
      in_.refuse("node ", tag, " is given twice");
    const Arguments x{in_.number<double>(), in_.number<double>(), in_.number<double>()};
    if (!is_finite(x[0] + x[1] + x[2])) in_.refuse("node ", tag, " is not finite");
    mesh_.points.push_back(x);
    for (int k = 0; k < parameters; ++k) in_.number<double>();
  }

  // As text each element has its type and its number of tags, and in binary each run of them.
  void read_old_elements() {
    Index left = in_.counted(in_.written<Index>(), 2);
    in_.end_line();
    while (left > 0) {
      const Index first = in_.is_binary ? 0 : size();
      const ElementKind& own = kind();
      const Index run = in_.is_binary ? count(own.node_count) : 1;
      const Index tags = count(1);
      for (Index i = 0; i < run; ++i, --left) {
        const Index label = in_.is_binary ? size() : first;
        std::vector<Index> groups;
        for (Index k = 0; k < tags; ++k) {
          const int tag = in_.number<int>();
          if (k == 0 && tag != 0) groups.push_back(group(own.shape->dimension, tag));
        }
        read_element(own, label, groups);
      }
    }
  }

  void read_elements() {
    for (Index left = block_count(); left > 0; --left) {
      const std::vector<Index>& groups = entities_[{in_.number<int>(), in_.number<int>()}];
      const ElementKind& own = kind();
      for (Index i = count(own.node_count); i > 0; --i) read_element(own, size(), groups);
    }
  }

  void read_element(const ElementKind& own, Index label, const std::vector<Index>& groups) {
    MeshElement& e = mesh_.elements.emplace_back(MeshElement{&own, label, {}, groups});
    for (int k = 0; k < own.node_count; ++k) {
      const Index tag = size();
      const auto node = nodes_.find(tag);
      if (node == nodes_.end())
        in_.refuse("element ", label, " has the node ", tag, ", which is missing");
      e.nodes.push_back(node->second);
    }
  }

  Index size() { return has_short_sizes_ ? in_.number<int>() : in_.number<std::int64_t>(); }
  Index count(Index numbers) { return in_.counted(size(), numbers); }

  /// From the head of a section, which also counts the entries and has the range of their tags.
  Index block_count() { return std::array{count(4), count(2), size(), size()}[0]; }

  const ElementKind& kind() {
    const int type = in_.number<int>();
    for (const ElementKind& own : element_kinds()) {
      if (own.gmsh_type == type) return own;
    }
    in_.refuse("the element type ", type,
               " is unknown; dqi takes triangles, quadrilaterals, "
               "tetrahedra and hexahedra up to order 4, and prisms up to order 2");
  }

  /// The number of a physical group. The sign of its tag only tells an orientation.
  Index group(int dimension, Index tag) {
    constexpr std::array words{"point ", "curve ", "surface ", "volume "};
    if (dimension < 0 || dimension > 3) in_.refuse("a group cannot have dimension ", dimension);
    const auto [found, is_new] = groups_.try_emplace({dimension, std::abs(tag)}, length(groups_));
    if (is_new) mesh_.group_names.push_back(text(words[dimension], std::abs(tag)));
    return found->second;
  }

  MeshBytes in_;
  double version_ = 0;
  bool has_short_sizes_ = false;
  ElementMesh mesh_;
  std::unordered_map<Index, Index> nodes_;
  /// Both by the dimension and the tag.
  std::map<std::pair<int, Index>, Index> groups_;
  std::map<std::pair<int, int>, std::vector<Index>> entities_;
};

ElementMesh gmsh_mesh(std::istream& in) {
  std::ostringstream bytes;
  bytes << in.rdbuf();
  return GmshReader(bytes.str())();
}

}  // namespace

Domain read_share(const std::string& path, int degree, Index cells,
                  const std::shared_ptr<const Ranks>& ranks) {
  if (path.find('\0') != std::string::npos) fail("a file's name cannot hold a NUL character");
  const auto naming_path = [&](const auto& work) {
    try {
      return work();
    } catch (const Error& error) {
      fail(path, ": ", error.what());
    }
  };
  ElementMesh mesh;
  const auto read = [&] {
    std::ifstream file(path, std::ios::binary);
    if (!file) fail("cannot read ", path, ": ", std::strerror(errno));
    mesh = naming_path([&] { return gmsh_mesh(file); });
  };
  ranks ? ranks->together(read) : read();
  return naming_path([&] { return meshed_domain(mesh, degree, cells, ranks); });
}

}  // namespace detail

Domain read_mesh(std::istream& in, int degree, Index cells) {
  return detail::meshed_domain(detail::gmsh_mesh(in), degree, cells);
}

Domain read_mesh(const std::string& path, int degree, Index cells) {
  return detail::read_share(path, degree, cells, nullptr);
}

}  // namespace dqi
