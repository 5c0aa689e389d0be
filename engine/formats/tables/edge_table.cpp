#include "engine/formats/tables/edge_table.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "engine/formats/tables/evidence.h"
#include "engine/formats/tables/headings.h"
#include "engine/formats/tables/ldbc.h"
#include "engine/formats/tables/separator.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// The words `source` and `target` are roles. They pick from the header's names only where they
// cannot mean its columns in order, and stand in the order for that, with any label in the middle.
bool gives_roles(Names wanted, Names header) {
  const auto has = [&](const char* role) { return std::ranges::count(wanted, role) > 0; };
  const bool picks =
      (wanted.size() == 2 || wanted[1] == "label") &&
      (contradicts(wanted, header) || (wanted[0] == "source" && wanted.size() < header.size()));
  return has("source") && has("target") && !picks;
}

constexpr const char* kMatrix =
    "this looks like an adjacency matrix; save it as Matrix Market or as a list of edges, or else "
    "say what each column holds with --columns";

bool has_arrow(const SampleRow& row) { return is_among(row[1], " -> --> => -- "); }

// SNAP says so in a comment, as in `# Undirected graph: dblp.txt`.
bool is_called_undirected(std::string_view text) {
  while (text.starts_with('#'))
    if (lower_case(take_line(text)).starts_with("# undirected")) return true;
  return false;
}

class EdgeTableFinder {
 public:
  EdgeTableFinder(GraphFile& file, const Sample& sample, const Top& top, Konect konect)
      : file_(file),
        options_(file.options),
        sample_(sample),
        top_(top),
        header_(top.header),
        data_(top.data),
        konect_(konect),
        width_(table_width(sample, top)) {}

  EdgeTable find() {
    table_.columns = find_columns();
    const auto [source, label, target] = table_.columns;
    const auto ldbc = ldbc_edges(table_name(file_.path), name(source), name(target));
    open_spaces(ldbc);
    // One flag cannot give several files a label each.
    table_.label =
        options_.label.value_or(ldbc && file_.among_several && !label ? ldbc->label : "");
    if (!label && table_.label.empty() && !data_.empty()) refuse_for_want_of_label();
    table_.both_ways = konect_ == Konect::symmetric;
    table_.direction = direction_column(header_, data_);
    table_.width = has_open_end() ? kMaxFields : std::max(width_, options_.columns.size());
    table_.needed = 1 + std::max({source, label.value_or(0), target});
    table_.refuses_nul = header_.empty();
    describe();
    return std::move(table_);
  }

 private:
  void remark(std::string_view text) { file_.remarks.emplace_back(text); }
  std::string_view name(std::size_t column) const {
    return column < header_.size() ? std::string_view(header_[column]) : std::string_view();
  }

  // `other` is what the file says of this column elsewhere than in its header.
  std::string space_at(std::size_t column, const std::string& other) const {
    const Names roles = options_.columns;
    if (column < roles.size() && is_header(roles) && !columns_named(roles, header_))
      if (std::string given = space_of(roles[column]); !given.empty()) return given;
    return other.empty() ? space_of(name(column)) : other;
  }

  void open_spaces(const std::optional<LdbcEdges>& ldbc) {
    const LdbcEdges stated =
        konect_ == Konect::bipartite ? LdbcEdges{"left", "", "right"} : ldbc.value_or(LdbcEdges());
    const std::string from = space_at(table_.columns.source, stated.source_space);
    const std::string to = space_at(table_.columns.target, stated.target_space);
    table_.source_space = file_.spaces.open(from, file_.input.name());
    table_.target_space = file_.spaces.open(to, file_.input.name());
    if (!from.empty() || !to.empty() || options_.id_spaces == IdSpaces::merge) return;
    if (options_.id_spaces == IdSpaces::prefix)
      remark("the table states no ID spaces, so its names got no prefix");
    if (may_merge_kinds())
      remark(
          "an ID in both columns is one vertex; if they number different things, state "
          "their spaces, as in --columns ':START_ID(A),:END_ID(B)' --id-spaces prefix");
  }

  // As `userId,movieId` above `1,1`, but also `employee_id,manager_id`.
  bool may_merge_kinds() const {
    const std::size_t source = table_.columns.source;
    const std::size_t target = table_.columns.target;
    const std::string from = kind_of_id(name(source));
    const std::string to = kind_of_id(name(target));
    if (from.empty() || to.empty() || from == to || is_header(header_)) return false;
    std::unordered_set<std::string_view> sources;
    for (const SampleRow& row : data_) sources.insert(row[source]);
    return std::ranges::any_of(data_,
                               [&](const SampleRow& row) { return sources.contains(row[target]); });
  }

  // NetworkX ends each row with a dictionary, and KONECT has a time only where it knows one.
  bool has_open_end() const { return konect_ != Konect::no || ends_with_dictionaries(); }
  bool ends_with_dictionaries() const {
    const auto has_one = [](const SampleRow& row) {
      return row[2].starts_with('{') && row[row.filled - 1].ends_with('}');
    };
    return sample_.separator != '\t' && !data_.empty() && std::ranges::all_of(data_, has_one) &&
           std::ranges::any_of(data_, [](const SampleRow& row) {
             return row[2] == "{}" || row[2].starts_with("{'");
           });
  }

  Columns find_columns() {
    if (!options_.columns.empty()) return columns_of_option();
    if (is_header(header_)) return columns_of_header(header_, data_);
    if (width_ < 2)
      throw Malformed(
          "expected a source, a label and a target, separated by tabs, commas or semicolons, but "
          "found " +
          excerpt(sample_.rows[top_.titles][0]) +
          "; for spaces pass --format txt, and for anything else --separator");
    if (!options_.separator && splits_brackets(sample_))
      throw Malformed(
          "the " + separator_name(sample_.separator) +
          "s stand inside brackets, and may be part of the names; quote such names or put "
          "tabs between them, or else confirm it with --separator");
    if (const auto columns = header_.empty() ? std::nullopt : columns_of_other_header())
      return *columns;
    return width_ == 2 || has_open_end() ? Columns() : columns_by_position();
  }

  // The option either gives each column's role, or picks from the header's names.
  Columns columns_of_option() const {
    const Names wanted = options_.columns;
    if (!gives_roles(wanted, header_))
      if (const auto named = columns_named(wanted, header_)) return *named;
    if (is_header(wanted) && is_header(header_) && contradicts(wanted, header_))
      throw Malformed(
          "--columns contradicts the header; leave it out, or give the header's names for the "
          "source, the label and the target, in that order");
    if (is_header(wanted)) return columns_of_header(wanted, {});
    throw Malformed(
        "--columns must give each column's role, as in source,target,label, or the header's "
        "names for the source, the label and the target");
  }

  bool holds_measures(std::size_t column) const {
    return std::ranges::all_of(data_, [&](const SampleRow& row) {
      return is_measure(row[column]) || is_missing(row[column]);
    });
  }

  bool has_fractions(std::size_t column) const {
    return std::ranges::any_of(data_, [&](const SampleRow& row) {
      return is_number(row[column]) && row[column].find('.') != std::string_view::npos;
    });
  }

  // For a header that does not name the ends as such. Nothing means that the values must decide.
  std::optional<Columns> columns_of_other_header() const {
    const std::optional<std::size_t> label = label_column(header_, data_);
    std::optional<Columns> ends = paired_columns(header_);
    if (!ends && label && width_ == 3)
      ends = Columns{.source = label == 0 ? 1U : 0U, .target = label == 2 ? 1U : 2U};
    if (ends && label != ends->source && label != ends->target &&
        !names_row_number(name(ends->source)))
      return with_label(*ends, label);
    if (ends && !label && is_heading(name(ends->target)) && !name(ends->source).empty() &&
        ends->target == 1)
      return ends;  // as in `id,parent_id,name`
    if (name(0).empty() && !data_.empty() && name(1) == data_[0][0] && holds_measures(1))
      throw Malformed(kMatrix);
    // A table of vertices may have a column `label` too.
    const bool names_relation = label == 1 && !lower_case(name(1)).ends_with("label");
    const bool starts_with_key =
        name(0).empty() || (width_ > 2 && names_row_number(name(0)) && has_own_key(data_) &&
                            !names_relation && !reads_as_labels());
    if (starts_with_key)
      throw Malformed(
          "the first column only names the rows; pick the source, any label and the target with "
          "--columns, or give a table of vertices with --vertices");
    for (const std::size_t end : {0U, 1U})
      if (width_ > 2 && !data_.empty() && holds_measures(end) &&
          (names_measure(name(end)) || has_fractions(end)))
        throw Malformed(column_title(header_, end) +
                        " seems to hold weights or times; pick the source, any label and the "
                        "target with --columns");
    if (width_ > 3 && (label == 0 || names_later_target()))
      throw Malformed(
          "the header does not show which columns are the ends; pick the source, any label and the "
          "target with --columns");
    if (!options_.label && names_measure(name(2)) && holds_measures(2)) return Columns();
    return std::nullopt;
  }

  // As `ACTIONID,USERID,TARGETID`.
  bool names_later_target() const {
    return std::ranges::any_of(header_.subspan(std::min<std::size_t>(header_.size(), 2)),
                               names_target) &&
           lower_case(name(0)).ends_with("id") && has_own_key(data_);
  }

  // Below a header that was known only by its form, the usual order needs evidence. A comment may
  // only say what that order is.
  bool doubts_usual_order(SampleRows rows) const {
    const bool is_own = top_.starts_with_header || !kind_of_id(name(0)).empty();
    return is_own && !options_.header && !options_.label && !rows.empty() &&
           label_column(header_, data_) != 1 &&
           !is_among(lower_case(name(1)), " 1 p r attribute ") && !second_is_plainly_labels(rows);
  }

  bool reads_as_labels() const {
    return std::ranges::all_of(data_,
                               [](const SampleRow& row) { return reads_as_relation(row[1]); });
  }

  Columns with_label(Columns ends, std::optional<std::size_t> label) const {
    const bool is_spaced = ends.target == ends.source + 2;
    if (options_.label) {
      if (label == ends.source + 1) ends.label = label;
    } else if (label) {
      ends.label = label;
    } else if (width_ == 3 && ends.source == 0 && !is_typed_id(name(0))) {
      const std::size_t other = is_spaced ? 1 : 2;
      if (!names_measure(name(other)) && (is_spaced || !holds_measures(other))) ends.label = other;
    }
    return ends;
  }

  // A header with names of its own mostly has one usual name, which the rows below do not repeat.
  bool starts_like_header() const {
    for (std::size_t at = 0; at < data_[0].filled; ++at) {
      const auto repeats = [&](const SampleRow& row) { return row[at] == data_[0][at]; };
      if (is_column_name(data_[0][at]) && std::ranges::count_if(data_, repeats) == 1) return true;
    }
    return false;
  }

  // Names with spaces in them show as further words.
  void refuse_stray_words() const {
    if (sample_.separator != ' ' || !header_.empty()) return;
    const bool is_regular =
        std::ranges::all_of(data_, [&](const SampleRow& row) { return row.filled == width_; });
    for (std::size_t column = options_.label ? 2 : 3; column < width_; ++column)
      if (!holds_measures(column) && !(options_.label && is_regular))
        throw Malformed("the row has " + counted(width_, "word") +
                        "; quote names that hold spaces, or say what they are with --columns");
  }

  Columns columns_by_position() {
    refuse_stray_words();
    if (!data_.empty() &&
        std::ranges::all_of(data_, [](const SampleRow& row) { return row[1] == "|"; }))
      throw Malformed(
          "the second column holds only bars; say what each column holds with --columns");
    if (options_.label && !data_.empty() && std::ranges::all_of(data_, has_arrow))
      return {.source = 0, .target = 2};
    if (header_.empty() && is_adjacency_matrix(data_)) throw Malformed(kMatrix);
    if (header_.empty() && options_.header != false && starts_like_header())
      remark("the first row was read as an edge; if it is a header, pass --header");
    // A row that is too wide will be refused by its line, and is no evidence.
    const auto is_too_wide = [&](const SampleRow& row) { return row.filled > width_; };
    const SampleRows rows(data_.begin(), std::ranges::find_if(data_, is_too_wide));
    const LabelPlace place = options_.label ? find_label_despite_option(rows) : find_label(rows);
    if (place != LabelPlace::last && doubts_usual_order(rows)) refuse_for_want_of_label();
    switch (place) {
      case LabelPlace::none: return {};
      case LabelPlace::last:
        remark(holds_measures(2)
                   ? "if the third column holds weights, pass --label"
                   : "if the label is the second column, pass --columns source,label,target");
        return {.source = 0, .label = 2, .target = 1};
      case LabelPlace::perhaps_last:
        remark("if the label is the third column, pass --columns source,target,label");
        break;
      case LabelPlace::middle: break;
    }
    return {.source = 0, .label = 1, .target = 2};
  }

  [[noreturn]] void refuse_for_want_of_label() const {
    if (width_ > 2)
      throw Malformed(
          "no column is named as the label; pick one with --columns, or give every edge the same "
          "with --label");
    throw Malformed(
        "the table has two " + separator_name(sample_.separator) +
        "-separated columns; give its edges a label with --label, or pick another --separator");
  }

  void describe() {
    const auto& [source, label, target] = table_.columns;
    file_.reading += "source " + column_title(header_, source) + ", label " +
                     (label ? column_title(header_, *label) : "always " + excerpt(table_.label)) +
                     ", target " + column_title(header_, target);
    if (label && options_.label)
      remark("the table has labels, so --label served only where one is empty");
    if (table_.both_ways)
      remark("the file calls its graph symmetric, so each edge was stored both ways");
    if (!options_.undirected && is_called_undirected(file_.input.sample()))
      remark(
          "a comment calls the graph undirected; to store each edge both ways, pass --undirected");
    if (table_.direction)
      remark("stored an edge both ways where " + column_title(header_, *table_.direction) +
             " says Undirected");
    std::string ignored;
    for (std::size_t column = 0; column < width_; ++column)
      if (column != source && column != target && column != label && column != table_.direction)
        ignored += (ignored.empty() ? "" : ", ") + column_title(header_, column);
    if (!ignored.empty()) remark("ignored " + ignored);
  }

  GraphFile& file_;
  const ImportOptions& options_;
  const Sample& sample_;
  const Top& top_;
  Names header_;
  SampleRows data_;
  Konect konect_;
  std::size_t width_;
  EdgeTable table_;
};

}  // namespace

Konect konect_kind(std::string_view text) {
  std::string_view line = take_line(text);
  if (take_word(line) != "%") return Konect::no;
  const std::string_view kind = take_word(line);
  while (text.starts_with('%')) take_line(text);
  line = take_line(text);
  if (!is_among(kind, " asym sym bip ") || !whole_number(take_word(line)) ||
      !whole_number(take_word(line)))
    return Konect::no;
  return kind == "sym" ? Konect::symmetric : kind == "bip" ? Konect::bipartite : Konect::directed;
}

EdgeTable find_edge_table(GraphFile& file, const Sample& sample, const Top& top, Konect konect) {
  return EdgeTableFinder(file, sample, top, konect).find();
}

void EdgeTable::add_row(const RecordReader& records, GraphSink& sink) {
  const auto fields = records.fields();
  if (fields.size() < needed) [[unlikely]]
    throw Malformed("a field is missing: the row " + excerpt(fields[0]) + " has " +
                    counted(fields.size(), "field") + ", and needs " + std::to_string(needed));
  const std::string_view source = fields[columns.source];
  const std::string_view target = fields[columns.target];
  const std::string_view own = columns.label ? fields[*columns.label] : std::string_view();
  if (refuses_nul && records.holds_nul()) throw Malformed(kBinaryFile);
  check_name(source, "source");
  if (own.empty() && target.empty()) return sink.add_vertex(source_space(source));
  const bool is_undirected = both_ways || (direction && direction < fields.size() &&
                                           lower_case(fields[*direction]) == "undirected");
  if (own.empty() && label.empty()) [[unlikely]]
    throw Malformed("the label is missing; give such rows one with --label");
  sink.add_edge(source_space(source), own.empty() ? label : own, target_space(target),
                is_undirected);
}

}  // namespace waymark::formats
