#include "engine/formats/tables/evidence.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <unordered_map>
#include <unordered_set>

#include "engine/formats/text/source.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::size_t kPlenty = 20;                   // of values, so that chance is ruled out
constexpr std::uint64_t kEarliestTime = 100'000'000;  // in seconds since 1970

bool is_word(std::string_view value) { return value.find_first_of(kDigits) == value.npos; }

// As in `ann,height,1.72`.
bool names_attribute(std::string_view word) {
  return is_among(lower_case(word),
                  " age height weight size length price population born died year rating score ");
}

// One column of the rows that are wide enough for an edge.
struct Column {
  Column(SampleRows rows, std::size_t column) : data(rows), index(column) {
    for (const SampleRow& row : data) {
      if (row.filled < kEdgeWidth) continue;
      ++cells;
      values.insert(row[index]);
    }
    numeric = all(is_number);
    whole = all([&](std::string_view value) {
      const auto number = whole_number(value);
      least = std::min(least, number.value_or(0));
      most = std::max(most, number.value_or(0));
      return number.has_value();
    });
  }

  template <class Test>
  bool all(const Test& test) const {
    return std::ranges::all_of(values, test);
  }
  std::size_t size() const { return values.size(); }
  bool is_few() const { return static_cast<double>(size()) <= 2 + std::sqrt(cells); }
  bool holds_measures() const {
    return !all(is_missing) &&
           all([](auto value) { return is_measure(value) || is_missing(value); });
  }

  // How many of its values are in another column too, other than only in the same row.
  std::size_t shared_with(const Column& other) const {
    std::unordered_set<std::string_view> shared;
    for (const SampleRow& row : data)
      if (const std::string_view value = row[index]; row.filled >= kEdgeWidth && !value.empty() &&
                                                     value != row[other.index] &&
                                                     other.values.contains(value))
        shared.insert(value);
    return shared.size();
  }
  bool meets(const Column& other) const { return shared_with(other) > 0; }
  // Whether they share more than the odd value.
  bool overlaps(const Column& other) const {
    const std::size_t shared = shared_with(other);
    const auto [fewer, more] = std::minmax({size(), other.size()});
    return shared >= kPlenty || (shared > 0 && 3 * shared >= fewer && 10 * shared >= more);
  }
  // Whether most values of each are in the other, as those of the two ends of edges mostly are.
  bool matches(const Column& other) const {
    return 2 * shared_with(other) > std::max(size(), other.size());
  }

  // Whether its whole numbers seldom fall from one row to the next, as the times of a log.
  bool ascends() const {
    std::size_t falls = 0;
    for (std::size_t row = 1; row < data.size(); ++row)
      if (whole_number(data[row][index]) < whole_number(data[row - 1][index])) ++falls;
    return whole && 10 * falls <= cells;
  }

  // The path or prefix that all its values start with, as `/c/` or `GO:`, or else nothing.
  std::string_view name_space() const {
    if (values.empty()) return {};
    std::string_view common = *values.begin();
    for (const std::string_view value : values)
      common = {common.begin(), std::ranges::mismatch(common, value).in1};
    common = common.substr(0, common.find_last_of("/:#") + 1);
    return common.size() > 1 && !common.ends_with("//") ? common : std::string_view();
  }

  SampleRows data;
  std::size_t index;
  std::unordered_set<std::string_view> values;
  std::size_t cells = 0;
  bool numeric = false;
  bool whole = false;  // and then these two hold
  std::uint64_t least = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t most = 0;
};

class Evidence {
 public:
  explicit Evidence(SampleRows data)
      : data_(data), first_(data, 0), second_(data, 1), third_(data, 2) {}

  LabelPlace label_place() const {
    // Numbered labels and numbered vertices coincide by chance.
    if (!is_all_numeric()) {
      if (third_.meets(first_) && !second_.meets(first_)) return LabelPlace::middle;
      if (first_.numeric && third_.numeric) return LabelPlace::middle;
      const bool alike = first_.numeric && second_.numeric;
      const bool overlap = second_.meets(first_) && !third_.meets(first_) &&
                           third_.all([&](auto value) { return !second_.values.contains(value); });
      if ((alike || overlap) && third_.size() <= second_.size()) return LabelPlace::last;
      if (look_alike() && third_.all(is_word)) return LabelPlace::last;
    }
    if (has_few_thirds() && first_.size() > 1 &&
        (!third_.meets(first_) || (second_.meets(first_) && first_.size() >= 2 * third_.size())))
      return LabelPlace::last;
    return second_.size() > third_.size() ? LabelPlace::perhaps_last : LabelPlace::middle;
  }

  bool second_is_plainly_labels() const {
    if (second_.cells == 0) return false;
    if (second_.values.contains("")) return true;  // no end can be missing
    if (second_.holds_measures() || second_.overlaps(first_) || look_alike()) return false;
    const bool are_few_words = second_.all(is_word) && second_.is_few();
    if (second_.all([](auto word) { return reads_as_relation(word) || names_attribute(word); }))
      return true;
    if (first_.whole && third_.whole) return are_few_words;
    if (third_.holds_measures()) return false;
    if (third_.meets(first_)) return true;
    return are_few_words && 2 * second_.size() <= second_.cells && second_.size() < third_.size();
  }

  // As a name does that stands beside its ID.
  bool second_describes_first() const {
    std::unordered_map<std::string_view, std::string_view> seconds;
    return second_.size() >= kPlenty && 2 * second_.size() > first_.size() &&
           std::ranges::all_of(data_, [&](const SampleRow& row) {
             return seconds.try_emplace(row[0], row[1]).first->second == row[1];
           });
  }

  // Whether the first two columns are the ends, and the third a weight or a time.
  bool is_weighted(LabelPlace place) const {
    if (!third_.holds_measures()) return false;
    if (place == LabelPlace::last) return !third_numbers_labels();
    constexpr std::size_t kTooManyLabels = 2000;
    if (second_.size() >= kTooManyLabels && !third_ranges_as_first()) return true;
    if (!first_.numeric || !second_.numeric)
      return look_alike() || (second_.overlaps(first_) && first_.size() <= 4 * second_.size());
    if (!first_.whole || !second_.whole) return false;
    return !third_.whole || has_whole_weights();
  }

  // `has_label` is whether the caller gives one.
  void refuse_if_ends_come_second(bool has_label) const {
    const auto refuse = [](const std::string& doubt, const std::string& columns) {
      throw Malformed(doubt + "; say what each column holds, as in --columns " + columns +
                      " or --columns source,label,target");
    };
    if (first_reads_as_labels())
      refuse("the first column seems to hold the labels", "label,source,target");
    if (!second_.overlaps(third_) && !third_.overlaps(second_)) return;
    const std::string shared = "the second and third columns share values, and the first may ";
    if (first_holds_times()) refuse(shared + "hold times or weights", "-,source,target");

    // Numbers coincide by chance, so that it takes more of them.
    const std::size_t ends = std::min(second_.size(), third_.size());
    if (is_all_numeric() ? has_label || ends < kPlenty || !second_.matches(third_)
                         : first_.overlaps(second_) || first_.overlaps(third_))
      return;
    if (is_all_numeric() ? 4 * first_.size() <= ends : first_.size() < ends)
      refuse(shared + "hold the labels", "label,source,target");
    if (has_own_key(data_)) refuse(shared + "only name the rows", "-,source,target");
  }

  void refuse_if_ends_come_later() const {
    if (is_all_numeric() || third_.meets(first_) || !has_own_key(data_)) return;
    if (third_.holds_measures() && !third_.whole) return;
    constexpr std::size_t kFurthest = 16;
    const std::string_view space = third_.holds_measures() ? "" : third_.name_space();
    for (std::size_t column = kEdgeWidth; column < kFurthest; ++column) {
      const Column further(data_, column);
      const auto refuse = [&](const char* end, const char* doubt, const char* columns) {
        throw Malformed(
            "columns " + (end + (" and " + std::to_string(column + 1))) + doubt +
            ", and the first may only name the rows; say what each holds, as in --columns " +
            columns + " or --columns source,label,target");
      };
      if (further.overlaps(third_) || third_.overlaps(further))
        refuse("3", " share values", "-,label,source,target");
      if (!space.empty() && further.name_space().starts_with(space) &&
          !first_.name_space().starts_with(space))
        refuse("3", " hold names of one kind", "-,label,source,target");
      if (column == kEdgeWidth && !second_.numeric && further.overlaps(second_))
        refuse("2", " share values", "-,source,label,target");
    }
  }

 private:
  bool is_all_numeric() const { return first_.numeric && second_.numeric && third_.numeric; }

  bool has_few_thirds() const {
    constexpr std::size_t kMany = 8;
    return second_.size() >= kMany && second_.size() >= 4 * third_.size();
  }

  // Labels are numbered from 0, or from 1 where vertices are numbered too, and without many gaps.
  // Weights seldom start at 0, so from there the rare labels that the sample lacks may be more.
  bool third_numbers_labels() const {
    if (!third_.whole || !has_few_thirds() || third_.least > 1) return false;
    if (!is_all_numeric()) return third_.most + 1 == third_.size() && third_.size() <= kPlenty;
    return third_.most <=
           third_.size() + (third_.least == 0 ? 8 * third_.size() : third_.size() / 2);
  }

  // Whether the first and third columns are numbered alike, and the second from far fewer numbers.
  bool third_ranges_as_first() const {
    return first_.whole && second_.whole && third_.whole && second_.most < first_.most / 2 &&
           third_.most / 2 <= first_.most && first_.most / 2 <= third_.most;
  }

  // In three columns of whole numbers, the third is taken for vertices unless the second plainly
  // holds them and the third plainly does not.
  bool has_whole_weights() const {
    const std::uint64_t ends = std::max(first_.most, second_.most);
    const bool seconds_are_vertices =
        second_.overlaps(first_) && 2 * second_.size() >= first_.size();
    if (third_.least >= kEarliestTime && ends < kEarliestTime)
      return seconds_are_vertices || 2 * second_.size() > second_.cells;
    if (!seconds_are_vertices || second_.size() < 3) return false;
    const bool are_far_larger = third_.most / 10 > ends;
    if (are_far_larger && third_.least > ends) return true;
    if (second_.size() < kPlenty) return false;
    return (are_far_larger && third_.ascends()) || 2 * third_.size() <= second_.size() ||
           (second_.matches(first_) && !third_.matches(first_));
  }

  bool first_holds_times() const {
    if (!first_.holds_measures() || second_.size() < 2) return false;
    if (first_.meets(second_) || first_.meets(third_)) return false;
    if (!is_all_numeric()) return true;
    if (!second_.whole || !third_.whole) return false;
    return !first_.whole || (first_.least / 10 > std::max(second_.most, third_.most) &&
                             (first_.least >= kEarliestTime || second_.size() >= kPlenty));
  }

  // A schema has rows such as `part_of,domain,thing`, whose labels are fewer than its sources.
  bool first_reads_as_labels() const {
    const auto relations = [](const Column& column) {
      return static_cast<std::size_t>(std::ranges::count_if(column.values, reads_as_relation));
    };
    return first_.size() > 1 && first_.size() < std::min(second_.size(), third_.size()) &&
           !second_.is_few() && 2 * relations(first_) > first_.size() &&
           10 * relations(second_) < second_.size();
  }

  // Whether the first two columns are codes of one kind, as `P17` and `P4` are.
  bool look_alike() const {
    const auto stem = [](std::string_view value) {
      return value.substr(0, value.find_first_of(kDigits));
    };
    if (first_.cells == 0 || third_.meets(first_)) return false;
    const std::string_view common = stem(*first_.values.begin());
    const auto has_stem = [&](std::string_view value) {
      return value != common && stem(value) == common;
    };
    return !common.empty() && first_.all(has_stem) && second_.all(has_stem) &&
           !third_.all(has_stem);
  }

  SampleRows data_;
  Column first_;
  Column second_;
  Column third_;
};

}  // namespace

bool is_measure(std::string_view value) {
  const std::size_t digit = value.find_first_not_of("+-.");
  return digit <= 2 && is_digit(value[digit]) &&
         value.find_first_not_of("0123456789 .,:/+-%eETZ") == value.npos;
}

bool is_missing(std::string_view value) {
  return value.empty() ||
         is_among(lower_case(value), " na n/a nan null none unknown \\n - ? inf -inf ");
}

bool reads_as_relation(std::string_view word) {
  word.remove_prefix(word.find_last_of(":/#") + 1);
  std::string lower;
  for (const char c : word.substr(0, 100)) {
    const bool turns =
        c >= 'A' && c <= 'Z' && !lower.empty() && lower.back() >= 'a' && lower.back() <= 'z';
    if (turns) lower += ' ';
    lower += c == '_' || c == '-' ? ' ' : c;
  }
  lower = lower_case(lower);
  const std::size_t gap = lower.find(' ');
  if (gap == lower.npos)
    return is_among(
        lower,
        " knows likes loves follows owns manages cites links contains includes uses needs "
        "requires depends imports calls causes treats eats wrote directed visited has is isa ");
  return is_among(lower.substr(0, gap), " has is was at ") ||
         is_among(lower.substr(lower.rfind(' ') + 1), " of in to at by on for from with ");
}

LabelPlace find_label(SampleRows data) {
  const Evidence evidence(data);
  const LabelPlace place = evidence.label_place();
  if (evidence.is_weighted(place))
    throw Malformed(
        "the first two columns look like the ends of edges, and the third like weights or times; "
        "give the edges a label with --label, or say what each column holds with --columns");
  evidence.refuse_if_ends_come_second(false);
  if (place != LabelPlace::last) evidence.refuse_if_ends_come_later();
  return place;
}

LabelPlace find_label_despite_option(SampleRows data) {
  const Evidence evidence(data);
  evidence.refuse_if_ends_come_second(true);
  if (!evidence.second_is_plainly_labels()) return LabelPlace::none;
  if (evidence.second_describes_first())
    throw Malformed(
        "the second column seems only to describe the first; say what each column holds, as in "
        "--columns source,-,target");
  evidence.refuse_if_ends_come_later();
  return LabelPlace::middle;
}

bool second_is_plainly_labels(SampleRows data) {
  const Evidence evidence(data);
  return evidence.second_is_plainly_labels() && !evidence.second_describes_first();
}

bool is_adjacency_matrix(SampleRows data) {
  constexpr std::size_t kLeastWidth = 4;
  const std::size_t width = data.empty() ? 0 : data[0].filled;
  // Four rows of four numbers may as well be triples with times.
  const auto is_entry = [&](std::string_view value) {
    return width > kLeastWidth ? is_number(value) : is_among(value, " 0 1 ");
  };
  const auto is_row = [&](const SampleRow& row) {
    return row.filled == width && std::ranges::all_of(Names(row.fields).first(width), is_entry);
  };
  if (width < kLeastWidth || data.size() > width || !std::ranges::all_of(data, is_row))
    return false;
  // A sample holds only the first rows of a wide table.
  if (data.size() < width && width < 10 * kPlenty) return false;
  std::size_t zeros = 0;
  for (const SampleRow& row : data)
    for (const std::string& field : row.fields)
      zeros += field.find_first_not_of("0.e+") == field.npos;
  return 3 * zeros > data.size() * width;
}

bool has_own_key(SampleRows data) {
  std::unordered_set<std::string_view> keys;
  for (const SampleRow& row : data)
    if (!keys.insert(row[0]).second) return false;
  // Numbers may coincide with other numbers by chance.
  const auto is_key = [&](const std::string& value) {
    return !is_number(value) && keys.contains(value);
  };
  return std::ranges::none_of(data, [&](const SampleRow& row) {
    return std::any_of(row.fields.begin() + 1, row.fields.end(), is_key);
  });
}

}  // namespace waymark::formats
