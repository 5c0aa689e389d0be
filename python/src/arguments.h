// Python values as the C++ API's arguments. Every refusal names the argument.
#pragma once

#include <nanobind/nanobind.h>
#include <waymark/options.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "python/src/session.h"

namespace waymark::python {

namespace nb = nanobind;

[[noreturn]] void refuse_type(nb::handle value, std::string_view what, std::string_view wanted);
[[noreturn]] void refuse_value(nb::handle value, std::string_view what, std::string_view wanted);

// The text of a str, which must outlive the view.
std::string_view text_of(nb::handle value, std::string_view what);
// A str, or an integer as its decimal text. A vertex or a label may be either.
std::string name_of(nb::handle value, std::string_view what);
// Whether it is an iterable other than a string.
bool is_many(nb::handle value);

// Text that may quote a file's name, which need not be UTF-8.
nb::str to_python(std::string_view text);
nb::list to_python(const std::vector<std::string>& texts);
// An instance of a class in waymarkdb._records.
template <class... Fields>
nb::object record(const char* name, Fields&&... fields) {
  return nb::module_::import_("waymarkdb._records").attr(name)(std::forward<Fields>(fields)...);
}

// One overload for each type that an option can have.
void convert(nb::handle value, std::string_view what, bool& into);
void convert(nb::handle value, std::string_view what, std::uint64_t& into);
void convert(nb::handle value, std::string_view what, unsigned& into);
void convert(nb::handle value, std::string_view what, char& into);
void convert(nb::handle value, std::string_view what, std::chrono::duration<double>& into);
void convert(nb::handle value, std::string_view what, std::string& into);
void convert(nb::handle value, std::string_view what, std::filesystem::path& into);
void convert(nb::handle value, std::string_view what, Stop& into);

template <class T>
T converted(nb::handle value, std::string_view what);

template <class T>
void convert(nb::handle value, std::string_view what, std::optional<T>& into);

// One value stands for a list of one.
template <class T>
void convert(nb::handle value, std::string_view what, std::vector<T>& into) {
  if (!is_many(value)) return into.push_back(converted<T>(value, what));
  const std::string each = "each of " + std::string(what);
  for (const nb::handle item : value) into.push_back(converted<T>(item, each));
}

// Of a mapping from strings to names.
std::vector<std::pair<std::string, std::string>> items_of(nb::handle value, std::string_view what);
inline void convert(nb::handle value, std::string_view what,
                    std::vector<std::pair<std::string, std::string>>& into) {
  into = items_of(value, what);
}
template <class Less>
void convert(nb::handle value, std::string_view what,
             std::map<std::string, std::string, Less>& into) {
  for (auto& item : items_of(value, what)) into.insert(std::move(item));
}

template <class T>
void convert(nb::handle value, std::string_view what, std::optional<T>& into) {
  convert(value, what, into.emplace());
}

template <class T>
T converted(nb::handle value, std::string_view what) {
  T result{};
  convert(value, what, result);
  return result;
}

// The position of a word among `words`, in which `-` and `_` are alike.
std::size_t choice_of(nb::handle value, std::string_view what,
                      std::span<const std::string_view> words);

// The keyword arguments of one call. None stands for an option's default.
class Keywords {
 public:
  // The dictionary must outlive this, and any callback taken from it.
  explicit Keywords(const nb::dict& given);

  // A null handle if it was not given.
  nb::handle take(std::string_view name);

  template <class T>
  void take(std::string_view name, T& into) {
    if (const nb::handle value = take(name)) convert(value, name, into);
  }
  // `words` spell the enumerators, in order.
  template <class Enum>
  void choose(std::string_view name, Enum& into, std::initializer_list<std::string_view> words) {
    if (const nb::handle value = take(name))
      into = static_cast<Enum>(choice_of(value, name, words));
  }
  // Takes `cancel` into `stop`, and returns the token that the work should poll.
  std::stop_token take_cancel(Stop& stop) {
    take("cancel", stop);
    return stop.token();
  }

  // Refuses any keyword that was not taken.
  void finish() const;

 private:
  std::vector<std::pair<std::string_view, nb::handle>> left_;
};

}  // namespace waymark::python
