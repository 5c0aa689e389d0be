#include "tests/engine/formats/reading.h"

#include <gtest/gtest.h>
#include <iconv.h>
#include <zlib.h>

namespace waymark::test {

Reading read_files(const std::vector<InputFile>& files, const ImportOptions& options) {
  const Recording whole = record(files, options);
  if (files[0].bytes.size() < 10'000) {
    const Recording slow = record(files, options, {.step = 1});
    EXPECT_TRUE(slow.agrees_with(whole)) << slow.error << "\n" << files[0].bytes;
    const Recording cut =
        record(files, options, {.threads = 3, .piece_bytes = 20 + files[0].bytes.size() / 8});
    EXPECT_TRUE(cut.agrees_with(whole)) << cut.error << "\n" << files[0].bytes;
  }
  Reading reading{{whole.vertices.begin(), whole.vertices.end()}, whole.summary, whole.error};
  for (const auto& [source, label, target] : whole.edges) {
    reading.items.erase(source);
    reading.items.erase(target);
  }
  for (const auto& [source, label, target] : whole.edges)
    reading.items.insert(std::string(source).append("|").append(label).append("|").append(target));
  return reading;
}

Reading read_file(const char* name, std::string_view bytes, const ImportOptions& options) {
  return read_files({{name, std::string(bytes)}}, options);
}

void expect_refusal(const char* name, std::string_view bytes, const char* line, const char* cause,
                    const ImportOptions& options) {
  const std::string error = read_file(name, bytes, options).error;
  EXPECT_HOLDS(error, std::string(name) + ":" + line + ": ") << bytes.substr(0, 200);
  EXPECT_HOLDS(error, cause) << bytes.substr(0, 200);
}

void expect_items(const char* name, std::string_view bytes, const Items& items,
                  const ImportOptions& options) {
  const Reading reading = read_file(name, bytes, options);
  EXPECT_EQ(reading.error, "") << bytes;
  EXPECT_EQ(reading.items, items) << bytes;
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
