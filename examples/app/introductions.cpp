// Keeps a small social graph in a folder, and says through whom Ann can be introduced to whom.
#include <waymark/waymark.h>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: introductions DATABASE\n";
    return 2;
  }
  try {
    auto db = waymark::Database::open(argv[1], {.create = true});

    waymark::Batch batch;
    batch.add("ann", "knows", "bob").add("bob", "knows", "cy").add("cy", "knows", "dee");
    batch.add("ann", "likes", "cy");
    db.write(batch);
    db.build_index({.k = 2});

    for (const waymark::Row& row : db.query("knows/knows & likes"))
      std::cout << row[0] << " likes " << row[1] << ", a friend of a friend\n";

    for (const waymark::Row& row :
         db.query("knows{2,}", {.from = "ann", .paths = true, .sort = true})) {
      std::cout << row[0];
      for (const waymark::Step& step : row.path()) std::cout << " -> " << step.to;
      std::cout << '\n';
    }
  } catch (const waymark::Error& error) {
    std::cerr << "introductions: " << error.what() << '\n';
    return 1;
  }
}
