#include "daemon/store/job_table.h"

#include <fmt/core.h>

namespace calibd {

v1::Job JobTable::add(const v1::Solve& request, std::string_view procedure) {
  v1::Job job;
  job.set_state(v1::Job::QUEUED);
  job.set_procedure(std::string(procedure));
  job.set_recording(request.recording());
  job.set_id(database_.insert("INSERT INTO jobs (state, recording, request, body) VALUES (?, ?, ?, ?)",
                              int{job.state()}, job.recording(), request, job));
  update(job);
  return job;
}

void JobTable::update(const v1::Job& job) {
  database_.run("UPDATE jobs SET state = ?, body = ? WHERE id = ?", int{job.state()}, job, job.id());
}

void JobTable::set_result(std::uint32_t id, const v1::Calibration& result) {
  database_.run("UPDATE jobs SET result = ? WHERE id = ?", result, id);
}

Result<v1::Job> JobTable::find(std::uint32_t id) {
  Query row = database_.query("SELECT body FROM jobs WHERE id = ?", id);
  if (!row.next()) return not_found(fmt::format("there is no job {}; `calibctl jobs` lists them", id));
  return row.message<v1::Job>(0);
}

v1::Solve JobTable::request(std::uint32_t id) {
  Query row = database_.query("SELECT request FROM jobs WHERE id = ?", id);
  row.next();
  return row.message<v1::Solve>(0);
}

v1::Calibration JobTable::result(std::uint32_t id) {
  Query row = database_.query("SELECT result FROM jobs WHERE id = ?", id);
  row.next();
  return row.message<v1::Calibration>(0);
}

std::optional<v1::Job> JobTable::oldest(v1::Job::State state) {
  Query row = database_.query("SELECT body FROM jobs WHERE state = ? ORDER BY id LIMIT 1", int{state});
  if (!row.next()) return std::nullopt;
  return row.message<v1::Job>(0);
}

std::uint32_t JobTable::count(v1::Job::State state) {
  return database_.integer("SELECT count(*) FROM jobs WHERE state = ?", int{state});
}

v1::JobList JobTable::list(std::uint32_t after, int count) {
  v1::JobList page;
  Query rows = database_.query("SELECT body FROM jobs WHERE id > ? ORDER BY id LIMIT ?", after, count);
  while (rows.next()) *page.add_jobs() = rows.message<v1::Job>(0);
  return page;
}

}  // namespace calibd
