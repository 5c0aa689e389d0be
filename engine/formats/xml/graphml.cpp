#include "engine/formats/xml/graphml.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "engine/formats/tables/columns.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

struct Key {
  std::string name;
  bool for_nodes = false;
  bool for_edges = false;
  std::optional<int> label_rank{};  // if it may label edges; the lowest does
  std::string fallback{};           // its <default>
};

struct OpenElement {
  enum Kind { other, key, graph, node, edge, value };

  Kind kind = other;
  bool undirected = false;  // of an edge, or the default of the graph around
  std::string id{};         // a node's own, or an edge's source
  std::string target{};
  std::string label{};
  std::optional<int> label_rank{};
  std::vector<const Key*> given{};
};

std::string required(const XmlElement& element, std::string_view attribute) {
  const std::string_view value = element.attribute(attribute).value_or("");
  if (value.empty())
    throw Malformed("the <" + std::string(element.name.local) + "> has no " +
                    std::string(attribute));
  return std::string(value);
}

class Graphml final : public XmlHandler {
 public:
  explicit Graphml(GraphFile& file) : file_(file) {
    file.format = InputFormat::graphml;
    file.reading = "GraphML";
  }

  void start(const XmlElement& element) override {
    const std::string_view tag = element.name.local;
    if (markup_depth_ > 0 || open_.back().kind == OpenElement::value) return start_markup(tag);
    OpenElement frame{.undirected = open_.back().undirected};
    if (open_.size() == 1) space_ = element.name.space;
    if (element.name.space == space_) start_own(element, frame);
    open_.push_back(std::move(frame));
  }

  void text(std::string_view part) override {
    if (open_.back().kind == OpenElement::value &&
        (!has_markup_ || markup_depth_ == caption_depth_))
      gather_text(text_, part);
  }

  void end(const XmlName&) override {
    if (markup_depth_ > 0) {
      if (markup_depth_-- == caption_depth_) caption_depth_ = kNoCaption;
      return;
    }
    OpenElement frame = std::move(open_.back());
    open_.pop_back();
    if (frame.kind == OpenElement::value) give(open_.back(), *key_, stripped(text_));
    if (frame.kind == OpenElement::node || frame.kind == OpenElement::edge) {
      for (Key* key : with_fallback_)
        if ((frame.kind == OpenElement::node ? key->for_nodes : key->for_edges) &&
            std::ranges::count(frame.given, key) == 0)
          give(frame, *key, key->fallback);
    }
    if (frame.kind == OpenElement::edge) add_edge(frame);
    if (open_.size() == 1) make_remarks();
  }

 private:
  static constexpr std::size_t kNoCaption = ~std::size_t{0};

  void start_own(const XmlElement& element, OpenElement& frame) {
    const std::string_view tag = element.name.local;
    if (tag == "key") {
      frame.kind = OpenElement::key;
      declare(element);
    } else if (tag == "graph") {
      frame.kind = OpenElement::graph;
      frame.undirected = element.attribute("edgedefault") == "undirected";
    } else if (tag == "node") {
      frame.kind = OpenElement::node;
      frame.id = required(element, "id");
      file_.sink.add_vertex({frame.id});
    } else if (tag == "edge") {
      start_edge(element, frame);
    } else if (tag == "data" || (tag == "default" && open_.back().kind == OpenElement::key)) {
      frame.kind = OpenElement::value;
      // Neo4j leaves its keys undeclared unless it is asked.
      if (tag == "data") key_ = &key_of(required(element, "key"));
      text_.clear();
      has_markup_ = false;
    } else if (tag == "hyperedge") {
      throw Malformed("a hyperedge cannot be imported; make it a node with an edge to each end");
    } else if (tag == "locator") {
      throw Malformed("a <locator> points to another file or address, and none is read");
    }
  }

  void start_edge(const XmlElement& element, OpenElement& frame) const {
    frame.kind = OpenElement::edge;
    frame.id = required(element, "source");
    frame.target = required(element, "target");
    if (const auto directed = element.attribute("directed"))
      frame.undirected = directed == "false" || directed == "0";
    // Neo4j and TinkerPop 2 put the label here.
    frame.label = element.attribute("label").value_or("");
    if (!frame.label.empty() && !chosen_label()) frame.label_rank = 0;
  }

  // Of the drawing that yEd keeps in a datum, only the first caption counts.
  void start_markup(std::string_view tag) {
    if (!std::exchange(has_markup_, true)) text_.clear();
    ++markup_depth_;
    if (is_among(tag, " NodeLabel EdgeLabel ") && stripped(text_).empty())
      caption_depth_ = markup_depth_;
  }

  std::optional<std::string_view> chosen_label() const {
    const std::vector<std::string>& columns = file_.options.columns;
    if (columns.size() != 3 || columns[1] == "label" || columns[1] == "target") return std::nullopt;
    return columns[1];
  }

  Key make_key(std::string_view name) const {
    const std::optional<int> rank = name == "labelE" ? 0 : label_rank(name);
    const auto chosen = chosen_label();
    return {.name = std::string(name),
            .label_rank = !chosen          ? rank
                          : chosen == name ? std::optional(0)
                                           : std::nullopt};
  }

  Key& key_of(const std::string& id) {
    const auto known = keys_.find(id);
    return known != keys_.end() ? known->second : keys_.emplace(id, make_key(id)).first->second;
  }

  void declare(const XmlElement& element) {
    const std::string id = required(element, "id");
    const std::string_view name = element.attribute("attr.name").value_or("");
    const bool is_drawing = element.attribute("yfiles.type").value_or("").ends_with("graphics");
    const std::string_view domain = element.attribute("for").value_or("all");
    // Neo4j declares one id for nodes and again for edges.
    key_ = &keys_
                .try_emplace(id, make_key(!name.empty() ? name
                                          : is_drawing  ? "label"
                                                        : std::string_view(id)))
                .first->second;
    key_->for_nodes |= domain == "node" || domain == "all";
    key_->for_edges |= domain == "edge" || domain == "all";
  }

  void give(OpenElement& owner, Key& key, std::string_view value) {
    owner.given.push_back(&key);
    if (value.empty()) return;
    if (owner.kind == OpenElement::key) {
      if (std::exchange(key.fallback, value).empty()) with_fallback_.push_back(&key);
    } else if (owner.kind == OpenElement::node) {
      file_.sink.add_property({owner.id}, key.name, {value});
    } else if (owner.kind == OpenElement::edge) {
      edge_data_.insert(key.name);
      if (!key.label_rank || (owner.label_rank && owner.label_rank < key.label_rank)) return;
      owner.label = value;
      owner.label_rank = key.label_rank;
      label_data_.insert(key.name);
    }
  }

  void add_edge(const OpenElement& edge) {
    const std::optional<std::string>& fallback = file_.options.label;
    if (!edge.label_rank && !fallback)
      throw Malformed("the edge has no label; give such edges one with --label" +
                      (edge_data_.empty() ? ""
                                          : ", or pick from their data, as in --columns source," +
                                                *edge_data_.begin() + ",target"));
    has_labels_ |= edge.label_rank.has_value();
    has_undirected_ |= edge.undirected;
    file_.sink.add_edge({edge.id}, edge.label_rank ? edge.label : *fallback, {edge.target},
                        edge.undirected);
  }

  void make_remarks() {
    if (has_undirected_) file_.remarks.emplace_back("stored the undirected edges both ways");
    if (has_labels_ && file_.options.label)
      file_.remarks.emplace_back("edges have labels, so --label served only where one has none");
    std::string ignored;
    for (const std::string& name : edge_data_)
      if (!label_data_.contains(name)) ignored += (ignored.empty() ? "" : ", ") + excerpt(name);
    if (!ignored.empty()) file_.remarks.push_back("ignored the edges' " + ignored);
  }

  GraphFile& file_;
  std::string space_;  // of the root element
  std::map<std::string, Key> keys_;
  std::vector<Key*> with_fallback_;
  std::vector<OpenElement> open_ = std::vector<OpenElement>(1);
  // Of the value that is open, and of the elements within it.
  Key* key_ = nullptr;
  std::string text_;
  bool has_markup_ = false;
  std::size_t markup_depth_ = 0;
  std::size_t caption_depth_ = kNoCaption;

  std::set<std::string> edge_data_;
  std::set<std::string> label_data_;
  bool has_labels_ = false;
  bool has_undirected_ = false;
};

}  // namespace

std::unique_ptr<XmlHandler> graphml_handler(GraphFile& file) {
  return std::make_unique<Graphml>(file);
}

}  // namespace waymark::formats
