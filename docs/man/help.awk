# Turns a --help into roff. `wanted` is one of its parts (purpose, usage, options, examples), `all` for a verb's whole
# help, or `verbs` for their bare names. It fails if there is no such part.

function roff(text) {
  sub(/^ +/, "", text)
  gsub(/\\/, "\\\\e", text)
  gsub(/-/, "\\-", text)
  return "\\&" text
}

function emit(text) {
  if (wanted != part && wanted != "all") return
  print text
  found = 1
}

NR == 1 { part = "purpose"; emit(roff($0) "."); next }
/^$/ { part = "options"; next }
/^Usage: / { part = "usage"; sub(/^Usage:/, " "); if (wanted == "all") emit(".PP") }
/^Subcommands:$/ { part = "verbs"; next }
/^Examples?:$/ { part = "examples"; emit(".PP"); next }
/^[^ ]/ { next }

part == "usage" { emit("\\fB" roff($0) "\\fR\n.br") }
part == "verbs" && /^  [a-z]/ { emit($1) }
part == "examples" { emit(".EX\n" roff("$" substr($0, 2)) "\n.EE") }
part == "options" && /^    / { emit(roff($0)) }
part == "options" && /^  [^ ]/ && !(wanted == "all" && /--help/) {
  entry = substr($0, 3)
  gap = index(entry, "  ")
  emit(".TP\n\\fB" roff(gap ? substr(entry, 1, gap - 1) : entry) "\\fR")
  if (gap) emit(roff(substr(entry, gap)))
}

END {
  if (found) exit
  print "help.awk: the help has no " wanted "; has its layout changed?" > "/dev/stderr"
  exit 1
}
