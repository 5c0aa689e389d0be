#include "python/src/arguments.h"

#include <waymark/error.h>

#include <algorithm>
#include <limits>

#include "python/src/errors.h"

namespace waymark::python {
namespace {

// NumPy's integers count too, but True and False do not.
std::optional<nb::object> integer_of(nb::handle value) {
  if (PyBool_Check(value.ptr()) || PyIndex_Check(value.ptr()) == 0) return std::nullopt;
  PyObject* const integer = PyNumber_Index(value.ptr());
  if (integer != nullptr) return nb::steal(integer);
  PyErr_Clear();
  return std::nullopt;
}

std::uint64_t number_of(nb::handle value, std::string_view what, std::uint64_t most) {
  const std::optional<nb::object> integer = integer_of(value);
  if (!integer) refuse_type(value, what, "an integer");
  const std::uint64_t number = PyLong_AsUnsignedLongLong(integer->ptr());
  if (PyErr_Occurred() == nullptr && number <= most) return number;
  PyErr_Clear();
  refuse_value(value, what, "from 0 to " + std::to_string(most));
}

std::string_view class_name(nb::handle value) { return Py_TYPE(value.ptr())->tp_name; }

}  // namespace

void refuse_type(nb::handle value, std::string_view what, std::string_view wanted) {
  throw WrongType(std::string(what)
                      .append(" must be ")
                      .append(wanted)
                      .append(", not ")
                      .append(value.is_none() ? "None" : class_name(value)));
}

void refuse_value(nb::handle value, std::string_view what, std::string_view wanted) {
  throw Error(ErrorCode::invalid_argument, std::string(what)
                                               .append(" must be ")
                                               .append(wanted)
                                               .append(", not ")
                                               .append(nb::repr(value).c_str()));
}

std::string_view text_of(nb::handle value, std::string_view what) {
  if (!PyUnicode_Check(value.ptr())) refuse_type(value, what, "a string");
  Py_ssize_t size = 0;
  const char* const text = PyUnicode_AsUTF8AndSize(value.ptr(), &size);
  if (text != nullptr) return {text, static_cast<std::size_t>(size)};
  PyErr_Clear();
  refuse_value(value, what, "text without lone surrogates");
}

std::string name_of(nb::handle value, std::string_view what) {
  if (PyUnicode_Check(value.ptr())) return std::string(text_of(value, what));
  const std::optional<nb::object> integer = integer_of(value);
  if (!integer) refuse_type(value, what, "a string or an integer");
  return nb::str(*integer).c_str();
}

bool is_many(nb::handle value) {
  PyObject* const object = value.ptr();
  return !PyUnicode_Check(object) && !PyBytes_Check(object) && !PyByteArray_Check(object) &&
         (Py_TYPE(object)->tp_iter != nullptr || PySequence_Check(object) != 0);
}

nb::str to_python(std::string_view text) {
  PyObject* const result =
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace");
  if (result == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(result);
}

nb::list to_python(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(to_python(text));
  return list;
}

void convert(nb::handle value, std::string_view what, bool& into) {
  if (!PyBool_Check(value.ptr()) && !class_name(value).starts_with("numpy.bool"))
    refuse_type(value, what, "True or False");
  into = PyObject_IsTrue(value.ptr()) == 1;
}

void convert(nb::handle value, std::string_view what, std::uint64_t& into) {
  into = number_of(value, what, std::numeric_limits<std::uint64_t>::max());
}

void convert(nb::handle value, std::string_view what, unsigned& into) {
  into = static_cast<unsigned>(number_of(value, what, std::numeric_limits<unsigned>::max()));
}

void convert(nb::handle value, std::string_view what, char& into) {
  const std::string_view text = text_of(value, what);
  if (text.size() != 1) refuse_value(value, what, "one ASCII character");
  into = text[0];
}

void convert(nb::handle value, std::string_view what, std::chrono::duration<double>& into) {
  const nb::object number =
      nb::hasattr(value, "total_seconds") ? value.attr("total_seconds")() : nb::borrow(value);
  const double seconds = PyFloat_AsDouble(number.ptr());
  if (PyErr_Occurred() != nullptr || PyBool_Check(value.ptr())) {
    PyErr_Clear();
    refuse_type(value, what, "a number of seconds or a timedelta");
  }
  into = std::chrono::duration<double>(seconds);
}

void convert(nb::handle value, std::string_view what, std::string& into) {
  into = name_of(value, what);
}

void convert(nb::handle value, std::string_view what, std::filesystem::path& into) {
  PyObject* bytes = nullptr;
  if (PyUnicode_FSConverter(value.ptr(), &bytes) == 0) {
    const bool is_type = PyErr_ExceptionMatches(PyExc_TypeError) != 0;
    PyErr_Clear();
    is_type ? refuse_type(value, what, "a path") : refuse_value(value, what, "a path");
  }
  into = nb::steal<nb::bytes>(bytes).c_str();
}

void convert(nb::handle value, std::string_view what, Stop& into) {
  if (!nb::isinstance<CancelToken>(value)) refuse_type(value, what, "a CancelToken");
  into.follow(nb::cast<const CancelToken&>(value).source.get_token());
}

std::vector<std::pair<std::string, std::string>> items_of(nb::handle value, std::string_view what) {
  if (!nb::hasattr(value, "items")) refuse_type(value, what, "a dictionary");
  std::vector<std::pair<std::string, std::string>> items;
  for (const nb::handle item : value.attr("items")()) {
    const nb::object key = item[0];
    const nb::object name = item[1];
    const std::string text(text_of(key, "each key of " + std::string(what)));
    items.emplace_back(text, name_of(name, std::string(what) + "['" + text + "']"));
  }
  return items;
}

std::size_t choice_of(nb::handle value, std::string_view what,
                      std::span<const std::string_view> words) {
  std::string word(text_of(value, what));
  // The command line's spellings serve too.
  std::ranges::replace(word, '-', '_');
  if (word == "auto") word = "automatic";
  const auto found = std::ranges::find(words, word);
  if (found != words.end()) return static_cast<std::size_t>(found - words.begin());
  std::string wanted;
  for (const std::string_view each : words)
    wanted.append(wanted.empty() ? "one of '" : ", '").append(each) += '\'';
  refuse_value(value, what, wanted);
}

Keywords::Keywords(const nb::dict& given) {
  for (const auto [name, value] : given) left_.emplace_back(text_of(name, "a keyword"), value);
}

nb::handle Keywords::take(std::string_view name) {
  const auto found = std::ranges::find(left_, name, &decltype(left_)::value_type::first);
  if (found == left_.end()) return {};
  const nb::handle value = found->second;
  left_.erase(found);
  return value.is_none() ? nb::handle() : value;
}

void Keywords::finish() const {
  if (!left_.empty())
    throw WrongType("there is no argument '" + std::string(left_.front().first) + "' here");
}

}  // namespace waymark::python
