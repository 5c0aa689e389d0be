#include "engine/arrow/structs.h"

#include <algorithm>
#include <array>
#include <memory>

#include "storage/support/working_memory.h"

namespace waymark::arrow {
namespace {

template <class Struct>
struct Node {
  std::vector<Owned<Struct>> children;
  Owned<Struct> dictionary;
  std::vector<Struct*> child_pointers{};
};

struct SchemaNode : Node<ArrowSchema> {
  std::string name;
};

struct ArrayNode : Node<ArrowArray> {
  std::vector<Bytes> buffers;
  std::array<const void*, 3> buffer_pointers{};
};

struct SharingNode : Node<ArrowArray> {
  std::shared_ptr<const Array> owner;
};

// Sets what schemas and arrays have in common, and gives `value` the node.
template <class Struct, class Data>
Owned<Struct> finish(Struct value, std::unique_ptr<Data> node) {
  node->child_pointers.reserve(node->children.size());
  for (Owned<Struct>& child : node->children) node->child_pointers.push_back(child.get());
  value.n_children = static_cast<std::int64_t>(node->children.size());
  value.children = node->child_pointers.data();
  value.dictionary = node->dictionary ? node->dictionary.get() : nullptr;
  value.release = [](Struct* released) {
    delete static_cast<Data*>(released->private_data);
    released->release = nullptr;
  };
  value.private_data = node.release();
  return Owned<Struct>(value);
}

Array share_part(const ArrowArray& part, const std::shared_ptr<const Array>& owner) {
  Array dictionary = part.dictionary != nullptr ? share_part(*part.dictionary, owner) : Array();
  return finish(part,
                std::make_unique<SharingNode>(SharingNode{{{}, std::move(dictionary)}, owner}));
}

}  // namespace

Bytes::~Bytes() {
  if (data_ != nullptr) return_working_memory(data_, capacity_);
}

void Bytes::reserve(std::size_t bytes) {
  if (bytes <= capacity_) return;
  void* const larger = take_working_memory(bytes);
  if (data_ != nullptr) {
    std::memcpy(larger, data_, size_);
    return_working_memory(data_, capacity_);
  }
  data_ = larger;
  capacity_ = bytes;
}

void Bytes::grow(std::size_t more) { reserve(std::max(size_ + more, 4 * capacity_)); }

Schema make_schema(const char* format, std::string name, std::vector<Schema> children,
                   Schema dictionary) {
  auto node = std::make_unique<SchemaNode>(
      SchemaNode{{std::move(children), std::move(dictionary)}, std::move(name)});
  ArrowSchema schema{};
  schema.format = format;
  schema.name = node->name.c_str();
  schema.flags = ARROW_FLAG_NULLABLE;
  return finish(schema, std::move(node));
}

Array make_array(std::size_t length, std::size_t nulls, std::vector<Bytes> buffers,
                 std::vector<Array> children, Array dictionary) {
  auto node = std::make_unique<ArrayNode>(
      ArrayNode{{std::move(children), std::move(dictionary)}, std::move(buffers)});
  for (std::size_t at = 0; at < node->buffers.size(); ++at) {
    // Some consumers take a null pointer only for the validity bitmap.
    if (at > 0) node->buffers[at].reserve(1);
    node->buffer_pointers.at(at) = node->buffers[at].data();
  }
  ArrowArray array{};
  array.length = static_cast<std::int64_t>(length);
  array.null_count = static_cast<std::int64_t>(nulls);
  array.n_buffers = static_cast<std::int64_t>(node->buffers.size());
  array.buffers = node->buffer_pointers.data();
  return finish(array, std::move(node));
}

Array share(const std::shared_ptr<const Array>& array) { return share_part(**array, array); }

}  // namespace waymark::arrow
