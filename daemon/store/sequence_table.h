#pragma once

#include <optional>
#include <vector>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"

namespace calibd {

class SequenceTable {
 public:
  explicit SequenceTable(Database& database) : database_(database) {}

  std::uint32_t add(const v1::Sequence& sequence) {
    return database_.insert("INSERT INTO sequences (state, not_before, body) VALUES (?, ?, ?)", int{sequence.state()},
                            sequence.schedule().not_before(), sequence);
  }
  void update(const v1::Sequence& sequence) {
    database_.run("UPDATE sequences SET state = ?, body = ? WHERE id = ?", int{sequence.state()}, sequence,
                  sequence.id());
  }

  std::optional<v1::Sequence> find(std::uint32_t id) {
    Query row = database_.query("SELECT id, body FROM sequences WHERE id = ?", id);
    return next_of(row);
  }
  /// The one that runs, and then those that wait, in the order in which they are to begin.
  std::vector<v1::Sequence> unfinished() {
    std::vector<v1::Sequence> sequences;
    Query rows =
        database_.query("SELECT id, body FROM sequences WHERE state IN (?, ?) ORDER BY state DESC, not_before, id",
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
    Query rows = database_.query("SELECT id, body FROM sequences WHERE id > ? ORDER BY id LIMIT ?", after, count);
    while (auto sequence = next_of(rows)) *page.add_sequences() = std::move(*sequence);
    return page;
  }

 private:
  static std::optional<v1::Sequence> next_of(Query& rows) {
    if (!rows.next()) return std::nullopt;
    auto sequence = rows.message<v1::Sequence>(1);
    sequence.set_id(rows.id(0));
    return sequence;
  }

  Database& database_;
};

}  // namespace calibd
