#pragma once

#include <functional>
#include <map>
#include <vector>

#include "calibd/v1/sensors.pb.h"
#include "daemon/store/database.h"

namespace calibd {

/// The readings of recordings' IMUs and sources of poses, in the runs in which they came.
class ReadingTable {
 public:
  explicit ReadingTable(Database& database) : database_(database) {}

  void add(std::uint32_t recording, const v1::Readings& run) {
    const int count = run.imu_size() + run.poses_size();
    database_.run("INSERT INTO readings (recording, sensor, count, body) VALUES (?, ?, ?, ?)", recording, run.sensor(),
                  count, run);
    database_.run("UPDATE recordings SET readings = readings + ? WHERE id = ?", count, recording);
  }

  /// Of all its sensors.
  std::int64_t count(std::uint32_t recording) {
    return database_.integer("SELECT readings FROM recordings WHERE id = ?", recording);
  }

  /// How many each IMU has, or each source of poses, by name.
  std::map<std::string, std::int64_t> imu_counts(std::uint32_t recording) { return counts_of(recording, true); }
  std::map<std::string, std::int64_t> pose_counts(std::uint32_t recording) { return counts_of(recording, false); }

  /// Runs, still encoded: one, or as many as fit that size. The one after the last is empty.
  struct Page {
    std::vector<std::string> runs;
    std::int64_t end = 0;  ///< Where the next one begins.
  };
  Page page(std::uint32_t recording, const std::string& sensor, std::int64_t begin, std::size_t size = 1'000'000) {
    Page found;
    Query rows =
        database_.query("SELECT id, body FROM readings WHERE recording = ? AND sensor = ? AND id >= ? ORDER BY id",
                        recording, sensor, begin);
    for (std::size_t bytes = 0; rows.next(); found.end = rows.integer(0) + 1) {
      if ((bytes += rows.bytes(1).size()) > size && !found.runs.empty()) break;
      found.runs.emplace_back(rows.bytes(1));
    }
    return found;
  }

  /// In the order in which they came.
  void visit(std::uint32_t recording, const std::string& sensor, const std::function<void(const v1::Readings&)>& see) {
    Query rows =
        database_.query("SELECT body FROM readings WHERE recording = ? AND sensor = ? ORDER BY id", recording, sensor);
    while (rows.next()) see(rows.message<v1::Readings>(0));
  }

 private:
  std::map<std::string, std::int64_t> counts_of(std::uint32_t recording, bool imus) {
    std::map<std::string, std::int64_t> counts;
    Query sensors = database_.query(
        "SELECT name, readings, body FROM (SELECT sensor AS name, sum(count) AS readings, min(id) AS first "
        "FROM readings WHERE recording = ? GROUP BY sensor) JOIN readings AS runs ON runs.id = first",
        recording);
    while (sensors.next()) {
      if (sensors.message<v1::Readings>(2).imu().empty() != imus) counts.emplace(sensors.bytes(0), sensors.integer(1));
    }
    return counts;
  }

  Database& database_;
};

}  // namespace calibd
