#include "tests/engine/formats/reading.h"

#include <gtest/gtest.h>
#include <iconv.h>
#include <zlib.h>

#include "engine/formats/graph_reader.h"
#include "storage/support/failure.h"
#include "tests/support/trickle.h"

namespace waymark::test {
namespace {

class Recorder final : public formats::GraphSink {
 public:
  void add_edge(std::string_view source, std::string_view label, std::string_view target) override {
    items.insert(std::string(source).append("|").append(label).append("|").append(target));
  }
  void add_vertex(std::string_view name) override { items.emplace(name); }
  void add_prefix(std::string_view, std::string_view) override {}
  bool has_vertex(std::string_view name) override { return items.contains(std::string(name)); }

  Items items;
};

Reading read_source(const char* name, std::unique_ptr<formats::Source> bytes,
                    const ImportOptions& options) {
  Recorder recorder;
  Reading reading;
  try {
    const ImportSummary::File file = formats::read_graph(name, std::move(bytes), options, recorder);
    reading.items = recorder.items;
    reading.summary = file.reading;
    for (const std::string& remark : file.remarks) reading.summary += "\n" + remark;
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.fault(), Fault::invalid_input);
    reading.error = failure.what();
  }
  return reading;
}

}  // namespace

Reading read_file(const char* name, std::string_view bytes, const ImportOptions& options) {
  Reading whole =
      read_source(name, std::make_unique<Trickle>(bytes, formats::kChunkBytes), options);
  if (bytes.size() < 10'000) {
    const Reading slow = read_source(name, std::make_unique<Trickle>(bytes, 1), options);
    EXPECT_EQ(slow.items, whole.items) << slow.error;
    EXPECT_EQ(slow.error.substr(0, slow.error.find(' ')),
              whole.error.substr(0, whole.error.find(' ')));
  }
  return whole;
}

std::string gzipped(std::string_view bytes) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string input(bytes);
  std::string packed(deflateBound(&stream, input.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(input.data());
  stream.avail_in = static_cast<uInt>(input.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  EXPECT_EQ(deflate(&stream, Z_FINISH), Z_STREAM_END);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

std::string encoded(std::string_view text, const char* encoding) {
  std::string input(text);
  std::string output(4 * text.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t left = input.size();
  std::size_t room = output.size();
  iconv_t converter = iconv_open(encoding, "UTF-8");
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  EXPECT_EQ(left, 0U) << encoding;
  return output.substr(0, output.size() - room);
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != text.npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

}  // namespace waymark::test
