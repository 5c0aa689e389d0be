#!/usr/bin/env bash
# usage: examples/demo.sh DATABASE
# Imports the example graph, indexes it and answers a query of each kind. A second run changes nothing.
set -euo pipefail
database=$1

# Prints a remark and a command as one would type it, then runs the command.
show() {
  printf '\n# %s\n$' "$1"
  shift
  for word; do
    if [[ $word =~ ^[[:alnum:]./_-]+$ ]]; then printf ' %s' "$word"; else printf " '%s'" "$word"; fi
  done
  printf '\n'
  "$@"
}

query() { show "$1" waymark query "$database" "${@:2}" --sort --format table; }

show 'Six people, where they work and where they live' \
  waymark import "$database" "$(dirname "$0")/social.tsv"
show 'Index every conjunctive path query of up to two steps' waymark index "$database"
query 'Who likes a friend of a friend?' 'knows/knows & likes'
show 'How is that answered from the index?' \
  waymark query "$database" 'knows/knows & likes' --index always --explain
query 'Whom can Bob reach, and through whom?' 'knows+' --from bob --paths
query 'Who is as far below a common manager as Bob?' \
  'S -> ^manages S manages | ^manages manages' --from bob
query 'Which colleagues who know each other live in one town?' \
  'ans(x, y, town) <- (x, knows & works_at/^works_at, y), (x, lives_in, town), (y, lives_in, town)'
