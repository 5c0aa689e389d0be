#include "engine/formats/rdf/rdf_reader.h"

#include <serd/serd.h>

#include <array>
#include <cstdio>
#include <exception>
#include <map>
#include <memory>
#include <unordered_map>
#include <utility>

#include "engine/formats/rdf/feed.h"
#include "engine/formats/rdf/iri.h"
#include "engine/formats/rdf/terms.h"
#include "engine/formats/text/display.h"
#include "engine/formats/text/strings.h"
#include "storage/graph/graph_writer.h"

namespace waymark::formats {
namespace {

std::string_view text_of(const SerdNode* node) {
  if (node == nullptr || node->buf == nullptr) return {};
  return {reinterpret_cast<const char*>(node->buf), node->n_bytes};
}

class RdfReader {
 public:
  RdfReader(TextInput& input, InputFormat format, std::string base, GraphSink& sink)
      : input_(input),
        format_(format),
        feed_(input, format == InputFormat::ttl),
        base_(std::move(base)),
        sink_(sink) {}

  ImportSummary::File read() {
    const SerdSyntax syntax = format_ == InputFormat::ttl  ? SERD_TURTLE
                              : format_ == InputFormat::nt ? SERD_NTRIPLES
                                                           : SERD_NQUADS;
    const std::unique_ptr<SerdReader, void (*)(SerdReader*)> reader(
        serd_reader_new(syntax, this, nullptr, on_base, on_prefix, on_statement, nullptr),
        serd_reader_free);
    serd_reader_set_strict(reader.get(), true);
    serd_reader_set_error_sink(reader.get(), on_error, this);
    // With pages of one byte, the feed's line is that of the statement at hand.
    const SerdStatus status =
        serd_reader_read_source(reader.get(), on_read, has_failed, this, nullptr, 1);
    if (failure_) std::rethrow_exception(failure_);
    if (status > SERD_FAILURE || !feed_.has_ended()) fail("this is not valid " + format_name());

    ImportSummary::File summary{
        .name = {}, .edges = edges_, .reading = format_name(), .remarks = {}};
    if (named_graphs_) summary.remarks.emplace_back("merged the named graphs into one");
    return summary;
  }

 private:
  std::string format_name() const {
    return format_ == InputFormat::ttl  ? "Turtle"
           : format_ == InputFormat::nt ? "N-Triples"
                                        : "N-Quads";
  }

  [[noreturn]] void fail(const std::string& message) const { input_.fail(feed_.line(), message); }

  // An exception must not pass through serd, which is C. The first one is kept for later.
  template <class Work>
  static SerdStatus shielded(void* handle, Work work) noexcept {
    auto& self = *static_cast<RdfReader*>(handle);
    try {
      if (!self.failure_) work(self);
    } catch (...) {
      self.failure_ = std::current_exception();
    }
    return self.failure_ ? SERD_ERR_UNKNOWN : SERD_SUCCESS;
  }

  static std::size_t on_read(void* byte, std::size_t, std::size_t, void* handle) {
    std::optional<char> next;
    shielded(handle, [&](RdfReader& self) { next = self.feed_.next(); });
    if (next) *static_cast<char*>(byte) = *next;
    return next ? 1 : 0;
  }

  static int has_failed(void* handle) { return static_cast<RdfReader*>(handle)->failure_ ? 1 : 0; }

  static SerdStatus on_error(void* handle, const SerdError* error) {
    std::array<char, 200> message{};
    std::vsnprintf(message.data(), message.size(), error->fmt, *error->args);
    return shielded(handle, [&](RdfReader& self) {
      std::string_view text = message.data();
      if (text.ends_with('\n')) text.remove_suffix(1);
      self.fail("this is not valid " + self.format_name() + ": " +
                (self.feed_.has_ended() ? "it ends in the middle of a statement" : one_line(text)));
    });
  }

  static SerdStatus on_base(void* handle, const SerdNode* iri) {
    return shielded(handle, [&](RdfReader& self) { self.base_ = self.resolved(text_of(iri)); });
  }

  static SerdStatus on_prefix(void* handle, const SerdNode* prefix, const SerdNode* iri) {
    return shielded(handle, [&](RdfReader& self) {
      const std::string& start = self.prefixes_[std::string(text_of(prefix))] =
          self.resolved(text_of(iri));
      self.check_iri(start);
      self.sink_.add_prefix(text_of(prefix), start);
    });
  }

  static SerdStatus on_statement(void* handle, SerdStatementFlags, const SerdNode* graph,
                                 const SerdNode* subject, const SerdNode* predicate,
                                 const SerdNode* object, const SerdNode* datatype,
                                 const SerdNode* language) {
    return shielded(handle, [&](RdfReader& self) {
      if (!text_of(graph).empty()) self.note_graph();
      self.name_resource(*subject, self.source_);
      self.name_resource(*predicate, self.label_);
      if (object->type == SERD_LITERAL) {
        self.name_literal(text_of(object), text_of(language), datatype);
      } else {
        self.name_resource(*object, self.target_);
      }
      self.sink_.add_edge(self.source_, self.label_, self.target_);
      ++self.edges_;
    });
  }

  void note_graph() {
    if (format_ != InputFormat::nq) fail("a named graph is allowed only with --format nq");
    named_graphs_ = true;
  }

  std::string resolved(std::string_view iri) const {
    if (has_scheme(iri)) return std::string(iri);
    if (base_.empty()) fail("the relative IRI " + excerpt(iri) + " needs a base; pass --base");
    return resolve_iri(base_, iri);
  }

  void check_iri(std::string_view iri) const {
    if (!is_absolute_iri(iri)) fail("the IRI " + excerpt(iri) + " has a character that none may");
  }

  void check_length(const std::string& name) const {
    if (name.size() > storage::kMaxNameBytes)
      fail("a term is longer than the limit of " + std::to_string(storage::kMaxNameBytes >> 20) +
           " MB for a name");
  }

  void name_resource(const SerdNode& node, std::string& name) {
    const std::string_view text = text_of(&node);
    if (node.type == SERD_BLANK) {
      name = blank_node(text);
      return;
    }
    name.assign(1, '<');
    if (node.type == SERD_CURIE) {
      const std::size_t colon = text.find(':');
      if (colon == text.npos)
        fail("expected an IRI or a prefixed name, but found " + excerpt(text));
      const auto known = prefixes_.find(text.substr(0, colon));
      if (known == prefixes_.end()) fail("the prefix of " + excerpt(text) + " is not declared");
      name.append(known->second).append(text.substr(colon + 1));
    } else if (has_scheme(text)) {
      name += text;
    } else {
      name += resolved(text);
    }
    check_iri(std::string_view(name).substr(1));
    name += '>';
    check_length(name);
  }

  void name_literal(std::string_view text, std::string_view language, const SerdNode* datatype) {
    if (!is_utf8(text)) fail("a literal has an escape that stands for no Unicode character");
    datatype_.clear();
    if (datatype != nullptr && datatype->type != SERD_NOTHING) name_resource(*datatype, datatype_);
    target_.clear();
    append_literal(target_, text, language, datatype_);
    check_length(target_);
  }

  const std::string& blank_node(std::string_view label) {
    const auto [entry, is_new] = blank_nodes_.try_emplace(std::string(label));
    std::string& name = entry->second;
    if (!is_new) return name;
    const std::string own = "_:" + feed_.original_label(label);
    // The suffix that was free for the last node is tried first, so a file searches about once.
    name = own;
    for (bool first = true; sink_.has_vertex(name); first = false)
      name = own + "_" + std::to_string(first ? suffix_ : ++suffix_);
    check_length(name);
    sink_.add_vertex(name);
    return name;
  }

  TextInput& input_;
  InputFormat format_;
  Feed feed_;
  std::string base_;
  GraphSink& sink_;
  std::map<std::string, std::string, std::less<>> prefixes_;
  std::unordered_map<std::string, std::string> blank_nodes_;
  std::uint64_t suffix_ = 2;
  std::string source_, label_, target_, datatype_;
  std::uint64_t edges_ = 0;
  bool named_graphs_ = false;
  std::exception_ptr failure_;
};

}  // namespace

std::optional<InputFormat> rdf_format_of(std::string_view first_line) {
  const std::string start = lower_case(first_line.substr(0, 8));
  const bool has_iri = first_line.find('<') != first_line.npos;
  for (const std::string_view directive : {"@prefix ", "@base ", "prefix ", "base "})
    if (start.starts_with(directive) && has_iri) return InputFormat::ttl;
  const bool starts_with_term = start.starts_with('<') || start.starts_with("_:");
  const bool ends_statement = first_line.ends_with('.') || first_line.ends_with(" ;");
  if (starts_with_term && has_iri && ends_statement) return InputFormat::ttl;
  return std::nullopt;
}

ImportSummary::File read_rdf(TextInput& input, InputFormat format, std::string base,
                             GraphSink& sink) {
  return RdfReader(input, format, std::move(base), sink).read();
}

}  // namespace waymark::formats
