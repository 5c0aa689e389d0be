#include "query/operators/paths/bounded_propagation.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

namespace waymark::query {

class Propagation {
 public:
  Propagation(ProductGraph product, std::uint32_t sources, bool keep_sources, Context& context)
      : budget_(context.budget),
        pacer_(budget_),
        successors_(std::move(product.successors)),
        accepted_(std::move(product.accepted)),
        components_(strong_components(successors_, budget_)),
        sources_(sources),
        first_kept_(keep_sources ? 0 : sources),
        known_(std::move(product.numbers), budget_),
        heavy_(components_.size(), budget_),
        inputs_(budget_),
        seen_(budget_),
        parts_(budget_),
        union_(context),
        words_(union_.loose().words().size()),
        bytes_left_(std::min(budget_.memory_left() / 2,
                             kSetBytes + kSetBytesForEdge * successors_.items.size())) {
    known_.product_edges_ = successors_.items.size() + accepted_.items.size();
    known_.set_of_.assign(successors_.size(), KnownTargets::kUnknown);
    known_.sets_.emplace_back();
    parts_.close();
    seen_.push_back(0);
    std::iota(heavy_.begin(), heavy_.end(), 0U);
    // Sources that nothing leads back to are put together when their rows are read.
    std::erase_if(heavy_,
                  [&](std::uint32_t component) { return components_[component][0] < first_kept_; });
  }

  KnownTargets run(PropagationLimits limits) && {
    work_left_ = limits.most_work;
    for (bound_ = limits.first_bound; !known_.final_ && work_left_ > 0; bound_ *= 4) {
      // From here on every set is a bitset or as cheap as one.
      if (bound_ >= dense_size()) bound_ = std::numeric_limits<std::uint32_t>::max();
      std::erase_if(heavy_, [&](std::uint32_t component) {
        return work_left_ > 0 && bytes_left_ > 0 && settle(components_[component]);
      });
      known_.final_ =
          heavy_.empty() || bytes_left_ == 0 || (work_left_ > 0 && heavy_sources() <= bound_);
    }
    return std::move(known_);
  }

 private:
  using SetId = KnownTargets::SetId;
  using Nodes = std::span<const std::uint32_t>;

  static constexpr std::size_t kChunkBytes = 64 << 10;
  static constexpr std::size_t kMostParts = 16;
  // Past this the answer is so large that it should stream rather than be held.
  static constexpr std::uint64_t kSetBytes = 512 << 20;
  static constexpr std::uint64_t kSetBytesForEdge = 64;

  // Uniting bitsets goes many words at a time, so they pay well before they are the smaller form.
  std::size_t dense_size() const { return words_ / 2 + 8; }

  void spend(std::size_t work) {
    pacer_.tick(work);
    work_left_ -= static_cast<double>(work);
  }

  // Gives the nodes of a component their set, unless it is heavy.
  bool settle(Nodes component) {
    // An edge within the component adds nothing.
    assign(component, KnownTargets::kNone);
    const SetId set = gather_inputs(component) ? unite(component) : KnownTargets::kUnknown;
    assign(component, set);
    return set != KnownTargets::kUnknown;
  }

  void assign(Nodes component, SetId set) {
    for (const std::uint32_t node : component) known_.set_of_[node] = set;
  }

  // Lists the successors' sets, each once and the largest first; false if one is heavy.
  bool gather_inputs(Nodes component) {
    inputs_.clear();
    seen_[KnownTargets::kNone] = ++visit_;
    for (const std::uint32_t node : component) {
      spend(successors_[node].size() + 1);
      for (const std::uint32_t next : successors_[node]) {
        const SetId set = known_.set_of_[next];
        if (set == KnownTargets::kUnknown) return false;
        if (std::exchange(seen_[set], visit_) == visit_) continue;
        inputs_.push_back(set);
      }
    }
    std::ranges::sort(inputs_, std::greater<>(), [&](SetId set) { return known_[set].size; });
    return true;
  }

  SetId unite(Nodes component) {
    union_.clear();
    for (const std::uint32_t node : component) union_.loose().insert(accepted_[node]);
    const SetId largest = inputs_.empty() ? KnownTargets::kNone : inputs_.front();
    if (union_.loose().empty() && inputs_.size() <= 1) return largest;
    for (const SetId input : inputs_) {
      if (seen_[input] != visit_) continue;
      // A successor of a successor is often a successor too, and then adds nothing.
      for (const SetId part : parts_[input]) seen_[part] = 0;
      spend(union_.add(known_[input]));
      if (union_.loose().size() > bound_) return KnownTargets::kUnknown;
    }
    union_.finish();
    if (union_.size() > bound_) return KnownTargets::kUnknown;
    return union_.size() == known_[largest].size ? largest : store();
  }

  SetId store() {
    SharedSet set{.size = union_.size()};
    if (set.size >= dense_size()) {
      set.words = copy(union_.words(), known_.bitsets_);
    } else {
      set.list = copy(union_.members(), known_.lists_);
    }
    known_.sets_.push_back(set);
    seen_.push_back(0);
    const std::span<const SetId> parts =
        std::span(inputs_).first(std::min(inputs_.size(), std::min(set.size, kMostParts)));
    parts_.items.insert(parts_.items.end(), parts.begin(), parts.end());
    parts_.close();
    return static_cast<SetId>(known_.sets_.size() - 1);
  }

  template <class T>
  const T* copy(std::span<const T> items, std::vector<Buffer<T>>& chunks) {
    spend(items.size() / 4);
    if (chunks.empty() || chunks.back().size() + items.size() > chunks.back().capacity()) {
      chunks.emplace_back(budget_).reserve(std::max(4 * items.size(), kChunkBytes / sizeof(T)));
      bytes_left_ -= std::min<std::uint64_t>(bytes_left_, chunks.back().capacity() * sizeof(T));
    }
    Buffer<T>& chunk = chunks.back();
    chunk.resize(chunk.size() + items.size());
    T* const place = chunk.data() + chunk.size() - items.size();
    std::ranges::copy(items, place);
    return place;
  }

  std::size_t heavy_sources() const {
    const auto heavy = [&](std::uint32_t node) {
      return known_.set_of_[node] == KnownTargets::kUnknown;
    };
    std::size_t count = 0;
    for (std::uint32_t source = 0; source < sources_; ++source) {
      count +=
          (source < first_kept_ ? std::ranges::any_of(successors_[source], heavy) : heavy(source))
              ? 1
              : 0;
    }
    return count;
  }

  Budget& budget_;
  Pacer pacer_;
  Lists<std::uint32_t> successors_;
  Lists<VertexId> accepted_;
  Lists<std::uint32_t> components_;
  std::uint32_t sources_;
  std::uint32_t first_kept_;  // the nodes before it get no set

  KnownTargets known_;
  Buffer<std::uint32_t> heavy_;  // components, successors first
  Buffer<SetId> inputs_;
  Buffer<std::uint64_t> seen_;  // of each set, the last visit that gathered it
  Lists<SetId> parts_;          // of each set, the largest that it was made from
  std::uint64_t visit_ = 0;
  SetUnion union_;

  std::size_t words_;
  std::size_t bound_ = 0;
  double work_left_ = 0;
  std::uint64_t bytes_left_;
};

std::shared_ptr<const KnownTargets> propagate_targets(const Machine& machine, Vertices sources,
                                                      const VertexSet* targets,
                                                      PropagationLimits limits) {
  Context& context = machine.context();
  std::optional<ProductGraph> product =
      explore_product(machine, sources, targets, context.budget.memory_left() / 2);
  if (!product) return nullptr;
  product->nodes = Buffer<ProductGraph::Node>();
  return std::make_shared<const KnownTargets>(
      Propagation(std::move(*product), static_cast<std::uint32_t>(sources.size()),
                  machine.automaton().restarts(), context)
          .run(limits));
}

}  // namespace waymark::query
