#pragma once

#include <optional>
#include <vector>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/digest.h"

namespace calibd {

/// A sequence that does not match its hash is read as one with no steps, and with a failure that says so.
class SequenceTable {
 public:
  explicit SequenceTable(Database& database) : database_(database) {}

  std::uint32_t add(const v1::Sequence& sequence) {
    return database_.insert("INSERT INTO sequences (state, not_before, hash, body) VALUES (?, ?, ?, ?)",
                            int{sequence.state()}, sequence.schedule().not_before(), digest(sequence), sequence);
  }
  void update(const v1::Sequence& sequence) {
    database_.run("UPDATE sequences SET state = ?, hash = ?, body = ? WHERE id = ?", int{sequence.state()},
                  digest(sequence), sequence, sequence.id());
  }

  std::optional<v1::Sequence> find(std::uint32_t id) {
    Query row = database_.query("SELECT id, state, hash, body FROM sequences WHERE id = ?", id);
    return next_of(row);
  }
  /// The one that runs, and then those that wait, in the order in which they are to begin.
  std::vector<v1::Sequence> unfinished() {
    std::vector<v1::Sequence> sequences;
    Query rows = database_.query(
        "SELECT id, state, hash, body FROM sequences WHERE state IN (?, ?) ORDER BY state DESC, not_before, id",
        int{v1::Sequence::WAITING}, int{v1::Sequence::RUNNING});
    while (auto sequence = next_of(rows)) sequences.push_back(std::move(*sequence));
    return sequences;
  }
  std::uint32_t count_unfinished() {
    return database_.integer("SELECT count(*) FROM sequences WHERE state IN (?, ?)", int{v1::Sequence::WAITING},
                             int{v1::Sequence::RUNNING});
  }
  v1::SequenceList list(std::uint32_t after, int count) {
    v1::SequenceList page;
    Query rows =
        database_.query("SELECT id, state, hash, body FROM sequences WHERE id > ? ORDER BY id LIMIT ?", after, count);
    while (auto sequence = next_of(rows)) *page.add_sequences() = std::move(*sequence);
    return page;
  }

 private:
  static std::optional<v1::Sequence> next_of(Query& rows) {
    if (!rows.next()) return std::nullopt;
    v1::Sequence sequence;
    if (digest(rows.bytes(3)) == rows.bytes(2)) {
      rows.parse(3, sequence);
    } else {
      sequence.set_state(static_cast<v1::Sequence::State>(rows.integer(1)));
      *sequence.mutable_failure() = wire::to_failure(unavailable("it is damaged in the store; schedule it again"));
    }
    sequence.set_id(rows.id(0));
    return sequence;
  }

  Database& database_;
};

}  // namespace calibd
