#include <dqi/assembly/vtk.hpp>

#include <boost/predef/other/endian.h>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <boost/locale/utf.hpp>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <set>

namespace dqi {
namespace detail {
namespace {

namespace fs = std::filesystem;

/// As the value of an XML attribute.
std::string escaped(const std::string& name) {
  std::string safe;
  for (auto next = name.begin(); next != name.end();) {
    const auto first = next;
    const auto code = boost::locale::utf::utf_traits<char>::decode(next, name.end());
    const bool blank = code == '\t' || code == '\n' || code == '\r';
    if ((code < ' ' && !blank) || code == 0xfffe || code == 0xffff || code > 0x10ffff) {
      fail("a name in a VTK file must be UTF-8 text without control characters");
    }
    safe += blank || (code < 0x80 && std::strchr("<>&\"'", *first)) ? text("&#", code, ";")
                                                                    : std::string(first, next);
  }
  return safe;
}

void write_base64(std::ostream& out, const void* data, std::size_t bytes) {
  namespace iterators = boost::archive::iterators;
  using Encoder = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
  const char* first = static_cast<const char*>(data);
  std::copy(Encoder(first), Encoder(first + bytes), std::ostreambuf_iterator<char>(out));
  out << std::string((3 - bytes % 3) % 3, '=');
}

/// From one component after another.
template <class T>
void write_array(std::ostream& out, const std::string& name, const std::vector<T>& values,
                 std::size_t sites) {
  static_assert(sizeof(T) == sizeof(std::uint64_t),
                "the length in front takes the place of one entry");
  const std::size_t components = values.size() / sites;
  const std::uint64_t bytes = values.size() * sizeof(T);
  std::vector<T> block(1 + values.size());
  std::memcpy(block.data(), &bytes, sizeof bytes);
  for (std::size_t i = 0; i < values.size(); ++i)
    block[1 + i % sites * components + i / sites] = values[i];
  out << "<DataArray type=\"" << (std::is_integral_v<T> ? "Int64" : "Float64")
      << R"(" format="binary" NumberOfComponents=")" << components << R"(" Name=")" << escaped(name)
      << "\">\n";
  write_base64(out, block.data(), block.size() * sizeof(T));
  out << "\n</DataArray>\n";
}

/// If the points are not just the sites, `sites` has that of each.
void write_point_data(std::ostream& out, const std::vector<VtkField>& fields, std::size_t count,
                      const std::vector<Index>& sites = {}) {
  out << "<PointData>\n";
  std::set<std::string> names;
  for (const VtkField& field : fields) {
    if (field.real.empty() || field.real.size() % count != 0) {
      fail("a field needs ", count, " values, one for each site, or a multiple of that, but has ",
           field.real.size());
    }
    const auto write_part = [&](const char* ending, const std::vector<double>& values) {
      if (field.name.empty() || !names.insert(field.name + ending).second)
        fail("each field needs a name of its own");
      if (sites.size() <= count) return write_array(out, field.name + ending, values, count);
      std::vector<double> shown;
      for (std::size_t first = 0; first < values.size(); first += count) {
        for (const Index site : sites) shown.push_back((&values[first])[site]);
      }
      write_array(out, field.name + ending, shown, sites.size());
    };
    write_part(field.imaginary.empty() ? "" : " real", field.real);
    if (!field.imaginary.empty()) write_part(" imag", field.imaginary);
  }
  out << "</PointData>\n";
}

/// Writes a VTK file beside its place, and moves it there once it is whole.
template <class Write>
void replace_file(const std::string& path, const char* type, const Write& write) {
  std::error_code error;
  const fs::path target =
      fs::is_symlink(path, error) ? fs::weakly_canonical(path, error) : fs::path(path);
  if (fs::exists(target, error) && !fs::is_regular_file(target, error))
    fail("cannot write ", path, ": it is not a plain file");
  const fs::path unfinished = target.parent_path() / text(".dqi-", std::random_device()(), ".part");
  try {
    std::ofstream out(unfinished, std::ios::binary);
    if (!out) fail("cannot write ", path, ": ", std::strerror(errno));
    out.imbue(std::locale::classic());
    out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"" << type
        << R"(" version="1.0" header_type="UInt64" byte_order=")"
        << (BOOST_ENDIAN_BIG_BYTE ? "BigEndian" : "LittleEndian") << "\">\n";
    write(out);
    out << "</VTKFile>\n";
    out.close();
    if (!out) fail("cannot write ", path, ": ", std::strerror(errno));
    if (fs::exists(target, error))
      fs::permissions(unfinished, fs::status(target, error).permissions(), error);
    fs::rename(unfinished, target, error);
    if (error) fail("cannot write ", path, ": ", error.message());
  } catch (...) {
    fs::remove(unfinished, error);
    throw;
  }
}

void check_ending(const std::string& path, const char* ending) {
  if (path.find('\0') != std::string::npos) fail("a file's name cannot hold a NUL character");
  if (fs::path(path).extension() != ending)
    fail("ParaView knows this kind of file by its ending, so ", path, " must end in ", ending);
}

}  // namespace

void write_vtr(const std::string& path, const Coordinates& sites,
               const std::vector<VtkField>& fields) {
  check_ending(path, ".vtr");
  const std::size_t count = sites[0].size() * sites[1].size() * sites[2].size();
  const std::string extent =
      text("0 ", sites[0].size() - 1, " 0 ", sites[1].size() - 1, " 0 ", sites[2].size() - 1);
  replace_file(path, "RectilinearGrid", [&](std::ostream& out) {
    out << "<RectilinearGrid WholeExtent=\"" << extent << "\">\n<Piece Extent=\"" << extent
        << "\">\n";
    write_point_data(out, fields, count);
    out << "<Coordinates>\n";
    for (std::size_t k = 0; k < 3; ++k) write_array(out, {"xyz"[k]}, sites[k], sites[k].size());
    out << "</Coordinates>\n</Piece>\n</RectilinearGrid>\n";
  });
}

}  // namespace detail

void write_vtk(const std::string& path, const Domain& domain, const std::vector<VtkField>& fields) {
  using namespace detail;
  constexpr std::array<std::int64_t, 3> line_quad_hexahedron{3, 9, 12};
  check_ending(path, ".vtu");
  const Drawing drawing = domain.drawing();
  const std::size_t count = drawing.sites.size();
  const std::size_t axes = domain.patches()[0].axes().size();
  std::vector<double> points = drawing.points.coordinates;
  points.resize(3 * count);
  const std::vector<Index>& corners = drawing.corners;
  std::vector<std::int64_t> ends(corners.size() >> axes);
  for (Index k = 0; k < length(ends); ++k) ends[k] = (k + 1) << axes;
  replace_file(path, "UnstructuredGrid", [&](std::ostream& out) {
    out << "<UnstructuredGrid>\n<Piece NumberOfPoints=\"" << count << "\" NumberOfCells=\""
        << ends.size() << "\">\n";
    write_point_data(out, fields, static_cast<std::size_t>(domain.size()), drawing.sites);
    out << "<Points>\n";
    write_array(out, "points", points, count);
    out << "</Points>\n<Cells>\n";
    write_array(out, "connectivity", std::vector<std::int64_t>(corners.begin(), corners.end()),
                corners.size());
    write_array(out, "offsets", ends, ends.size());
    write_array(out, "types", std::vector(ends.size(), line_quad_hexahedron[axes - 1]),
                ends.size());
    out << "</Cells>\n</Piece>\n</UnstructuredGrid>\n";
  });
}

void VtkSeries::add(double time, const std::vector<VtkField>& fields) {
  using detail::text;
  detail::check_ending(path_, ".pvd");
  if (!detail::is_finite(time) || (frames_ > 0 && time <= last_time_))
    detail::fail("the times of a series must be finite and increase, but the next is ", time);
  const std::filesystem::path index = path_;
  const std::string number = text(frames_);
  const std::string frame = text(index.stem().string(), "_",
                                 std::string(4 - std::min<std::size_t>(number.size(), 4), '0'),
                                 number, domain_ ? ".vtu" : ".vtr");
  const std::string entry =
      text("<DataSet timestep=\"", time, "\" file=\"", detail::escaped(frame), "\"/>\n");
  const std::string file = (index.parent_path() / frame).string();
  domain_ ? write_vtk(file, *domain_, fields) : detail::write_vtr(file, sites_, fields);
  // One short write puts the entry in the place of the closing tags, and those after it. If the
  // list is not as it was left, or that fails, all of it is written anew.
  const std::string ending = "</Collection>\n</VTKFile>\n";
  std::error_code error;
  bool is_listed = frames_ > 0 && std::filesystem::file_size(index, error) == index_size_;
  if (is_listed) {
    std::fstream out(index, std::ios::in | std::ios::out | std::ios::binary);
    is_listed =
        !(out.seekp(-detail::length(ending), std::ios::end) << entry + ending).flush().fail();
  }
  if (!is_listed)
    detail::replace_file(path_, "Collection", [&](std::ostream& out) {
      out << "<Collection>\n" << entries_ << entry << "</Collection>\n";
    });
  index_size_ = std::filesystem::file_size(index, error);
  entries_ += entry;
  last_time_ = time;
  ++frames_;
}

}  // namespace dqi
