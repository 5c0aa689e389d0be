#include "engine/formats/tables/numbered.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <string>

#include "engine/formats/pieces.h"
#include "engine/formats/tables/records.h"
#include "engine/formats/tables/sample.h"
#include "engine/formats/text/strings.h"
#include "storage/graph/pages.h"

namespace waymark::formats {
namespace {

using Numbers = std::array<std::uint64_t, 3>;

// Reads the first `count` fields.
template <class Fields>
std::optional<Numbers> parse_numbers(const Fields& fields, std::size_t count = 3) {
  Numbers numbers{};
  if (fields.size() < count) return std::nullopt;
  for (std::size_t i = 0; i < count; ++i) {
    const auto number = whole_number(fields[i]);
    if (!number) return std::nullopt;
    numbers[i] = *number;
  }
  return numbers;
}

// For a row that must have `count` whole numbers, and then `others` further fields.
Numbers numbers_of(const RecordReader& records, std::size_t count, std::size_t others,
                   std::string_view meaning) {
  const auto numbers = parse_numbers(records.fields(), count);
  if (numbers && records.filled() == count + others) return *numbers;
  records.fail(records.holds_nul() ? kBinaryFile : "expected " + std::string(meaning));
}

void check_range(const RecordReader& records, std::string_view what, std::uint64_t number,
                 std::uint64_t first, std::uint64_t count) {
  if (number < first || number - first >= count)
    records.fail(std::string(what) + " " + std::to_string(number) +
                 " is out of range: the file counts " + std::to_string(count) + ", from " +
                 std::to_string(first));
}

class Decimal {
 public:
  explicit Decimal(std::uint64_t number)
      : end_(std::to_chars(digits_.data(), digits_.data() + digits_.size(), number).ptr) {}
  Decimal(const Decimal&) = delete;

  operator std::string_view() const { return {digits_.data(), end_}; }

 private:
  std::array<char, 20> digits_{};
  const char* end_;
};

// The vertices that a file counts. A few bytes can ask for billions, so those past a hundred
// million must be in proportion to the edges, and wait until the file has shown that it has these.
class CountedVertices {
 public:
  CountedVertices(const RecordReader& records, GraphSink& sink, IdSpace space, std::uint64_t first,
                  std::uint64_t count, std::uint64_t edges)
      : sink_(sink), space_(std::move(space)), next_(first), end_(first + count) {
    if (count > storage::Totals::kMostVertices ||
        (count > kOnTrust && (count - kOnTrust) / 2 > edges))
      records.fail(std::to_string(count) + " vertices are more than the limit for a file with " +
                   counted(edges, "edge"));
    add_until(first + std::min(count, kOnTrust));
  }

  void add_rest() { add_until(end_); }

 private:
  static constexpr std::uint64_t kOnTrust = 100'000'000;

  void add_until(std::uint64_t end) {
    for (; next_ < end; ++next_) sink_.add_vertex(space_(Decimal(next_)));
  }

  GraphSink& sink_;
  IdSpace space_;
  std::uint64_t next_;
  std::uint64_t end_;
};

// Skips empty lines, and the comments of Matrix Market.
bool next_row(RecordReader& records) {
  while (records.next())
    if (records.filled() > 0 && !records.fields()[0].starts_with('%')) return true;
  return false;
}

// Calls add(records, sink) for each further row, on a copy of `add` for each thread. Each call adds
// one edge, and fewer than `promised` are an error. Returns how many there were.
template <class Add>
std::uint64_t read_rows(GraphFile& file, RecordReader& records, std::uint64_t promised, Add add) {
  const std::uint64_t before = file.sink.edges();
  const auto read_until = [&](std::uint64_t stop) {
    while (next_row(records)) {
      add(records, file.sink);
      if (file.input.position() < stop) continue;
      records.finish_line_end();
      return true;
    }
    return false;
  };
  const auto read_piece = [&](Piece& piece) {
    Add own = add;
    for (RecordReader rows(piece.input, {.separator = ' '}); next_row(rows);) own(rows, piece.sink);
    return true;
  };
  read_in_pieces(file, {read_until, read_piece});
  const std::uint64_t found = file.sink.edges() - before;
  if (found < promised)
    records.fail("the file promises " + counted(promised, "edge") + ", but ends after " +
                 std::to_string(found) + "; is it cut short?");
  return found;
}

class MatrixReader {
 public:
  explicit MatrixReader(GraphFile& file) : file_(file), records_(file.input, {.separator = ' '}) {}

  void read() {
    file_.reading = "Matrix Market";
    if (!read_banner()) return;
    if (!file_.options.label)
      records_.fail("a matrix has no labels; give its edges one with --label");
    if (!next_row(records_))
      records_.fail("the size of the matrix is missing; is the file cut short?");
    const auto [rows, columns, entries] =
        is_dense_ ? numbers_of(records_, 2, 0, "the numbers of rows and columns")
                  : numbers_of(records_, 3, 0, "the numbers of rows, columns and entries");
    const bool is_square = rows == columns;
    if (!is_square && is_mirrored_) records_.fail("a symmetric matrix must be square");
    // The rows and the columns of an oblong matrix stand for different things.
    from_ = file_.spaces.open(is_square ? "" : "row", file_.input.name());
    to_ = file_.spaces.open(is_square ? "" : "column", file_.input.name());
    CountedVertices sources(records_, file_.sink, from_, 1, rows, entries);
    CountedVertices targets(records_, file_.sink, to_, 1, is_square ? 0 : columns, entries);
    is_dense_ ? read_dense(rows, columns) : read_sparse(rows, columns, entries);
    sources.add_rest();
    targets.add_rest();
    if (is_mirrored_)
      file_.remarks.emplace_back("the matrix is symmetric, so each edge was stored both ways");
    if (values_ > 0) file_.remarks.emplace_back("ignored the values of the entries");
  }

 private:
  bool read_banner() {
    do {
      if (!records_.next()) return false;
    } while (records_.filled() == 0);
    std::array<std::string, 5> words;
    for (std::size_t i = 0; i < std::min(words.size(), records_.filled()); ++i)
      words[i] = lower_case(records_.fields()[i]);
    const auto& [banner, object, layout, field, symmetry] = words;
    if (!is_matrix_market(banner) || object != "matrix" ||
        !is_among(layout, " coordinate array ") ||
        !is_among(field, " pattern integer real double complex ") ||
        !is_among(symmetry, " general symmetric skew-symmetric hermitian ") ||
        (layout == "array" && field == "pattern"))
      records_.fail(
          "expected a first line such as `%%MatrixMarket matrix coordinate real general`; for a "
          "plain list of edges, pass --format txt");
    is_dense_ = layout == "array";
    values_ = field == "pattern" ? 0 : field == "complex" ? 2 : 1;
    is_mirrored_ = symmetry != "general";
    is_skew_ = symmetry == "skew-symmetric";
    return true;
  }

  void read_sparse(std::uint64_t rows, std::uint64_t columns, std::uint64_t entries) {
    const auto add = [this, rows, columns, from = from_, to = to_](const RecordReader& records,
                                                                   GraphSink& sink) mutable {
      // Published files that say `pattern` may have values all the same.
      const std::size_t values = values_ == 0 && records.filled() == 3 ? 1 : values_;
      const Numbers entry = numbers_of(
          records, 2, values, values_ == 0 ? "a row and a column" : "a row, a column and a value");
      check_range(records, "row", entry[0], 1, rows);
      check_range(records, "column", entry[1], 1, columns);
      sink.add_edge(from(Decimal(entry[0])), *file_.options.label, to(Decimal(entry[1])),
                    is_mirrored_);
    };
    if (read_rows(file_, records_, entries, add) > entries) refuse_surplus();
  }

  // The values come column by column, and only from the diagonal down if they are mirrored.
  void read_dense(std::uint64_t rows, std::uint64_t columns) {
    for (std::uint64_t column = 1; column <= columns; ++column) {
      for (std::uint64_t row = is_mirrored_ ? column + (is_skew_ ? 1 : 0) : 1; row <= rows; ++row) {
        if (!next_row(records_))
          records_.fail("values of the matrix are missing; is the file cut short?");
        if (!is_zero())
          file_.sink.add_edge(from_(Decimal(row)), *file_.options.label, to_(Decimal(column)),
                              is_mirrored_);
      }
    }
    if (next_row(records_)) refuse_surplus();
  }

  bool is_zero() const {
    bool is_zero = true;
    for (std::string_view field : records_.fields()) {
      if (field.starts_with('+')) field.remove_prefix(1);
      double value = 1;  // which one that is too small or large for a double leaves
      const char* end = field.data() + field.size();
      if (field.empty() || std::from_chars(field.data(), end, value).ptr != end ||
          records_.filled() != values_)
        records_.fail("expected one value of the matrix");
      is_zero = is_zero && value == 0;
    }
    return is_zero;
  }

  [[noreturn]] void refuse_surplus() const {
    records_.fail("the matrix has more entries than its size line says");
  }

  GraphFile& file_;
  RecordReader records_;
  IdSpace from_;
  IdSpace to_;
  std::size_t values_ = 0;  // fields that each entry has for its value
  bool is_dense_ = false;
  bool is_mirrored_ = false;
  bool is_skew_ = false;
};

}  // namespace

bool looks_like_edge_file(TextInput& input) {
  constexpr std::size_t kRows = 1000;
  const Sample sample = take_sample(input.sample(), input.line(), ' ', kRows);
  if (sample.rows.size() < 2) return false;
  const auto counts = parse_numbers(sample.rows[0].fields);
  if (!counts || sample.rows[0].filled != 3) return false;
  const auto [vertices, edges, labels] = *counts;
  for (const SampleRow& row : std::span(sample.rows).subspan(1)) {
    const auto edge = parse_numbers(row.fields);
    if (!edge || row.filled != 3 || (*edge)[0] >= vertices || (*edge)[1] >= vertices ||
        (*edge)[2] >= labels)
      return false;
  }
  const std::size_t lines = sample.rows.size() - 1;
  if (sample.rows.size() < kRows ? edges == lines : edges >= lines) return true;
  constexpr std::size_t kBeyondChance = 3;
  if (lines >= kBeyondChance)
    input.fail(sample.rows[0].line,
               "this line may count vertices, edges and labels, but then the number of edges is "
               "wrong; say which it is with --format edge or --format txt");
  return false;
}

void read_edge_file(GraphFile& file) {
  file.reading = "numbered edges";
  RecordReader records(file.input, {.separator = ' '});
  if (!next_row(records)) return;
  const Numbers counts =
      numbers_of(records, 3, 0, "three whole numbers: the counts of vertices, edges and labels");
  const std::uint64_t edges = counts[1];
  CountedVertices vertices(records, file.sink, {}, 0, counts[0], edges);
  const auto add = [&](const RecordReader& row, GraphSink& sink) {
    const auto [source, target, label] =
        numbers_of(row, 3, 0, "three whole numbers: source, target and label");
    check_range(row, "vertex", std::max(source, target), 0, counts[0]);
    check_range(row, "label", label, 0, counts[2]);
    sink.add_edge({Decimal(source)}, Decimal(label), {Decimal(target)});
  };
  if (read_rows(file, records, edges, add) > edges)
    file.remarks.push_back("the first line promises " + counted(edges, "edge") +
                           ", and all that follow were read");
  vertices.add_rest();
}

bool is_matrix_market(std::string_view first_line) {
  const std::size_t start = first_line.find_first_not_of('%');
  return (start == 1 || start == 2) && lower_case(first_line.substr(start, 12)) == "matrixmarket";
}

void read_matrix_market(GraphFile& file) { MatrixReader(file).read(); }

}  // namespace waymark::formats
