#pragma once

#include <map>
#include <optional>
#include <stop_token>

#include "daemon/jobs/allowance.h"
#include "daemon/jobs/procedure.h"
#include "daemon/jobs/worker.h"
#include "daemon/link/reply.h"
#include "daemon/store/store_thread.h"

namespace calibd {

/// Runs the store's queued jobs, one at a time and at low priority. Its members are called on the store's thread.
class Jobs {
 public:
  static constexpr std::uint32_t kMaxQueued = 64;

  Jobs(Store& store, OnStoreThread on_store_thread, Settings settings);
  Jobs(const Jobs&) = delete;
  Jobs& operator=(const Jobs&) = delete;
  ~Jobs();

  Result<v1::Job> submit(const v1::Solve& request);
  Result<v1::Job> cancel(std::uint32_t id);
  /// Sends the job as ACCEPTED, then its progress, then its outcome.
  Status watch(std::uint32_t id, bool with_plots, const Reply& reply);
  /// Acts on what the store now says: stops a job that was cancelled, starts the next, and answers watchers.
  void advance();
  /// Ends the running job if it has used up its time or its memory.
  void enforce_limits();
  /// Ends every watch with that failure. The jobs go on.
  void release_watchers(const Error& why);

  /// With its progress.
  std::optional<v1::Job> running() const;
  /// The job that has the thread, even if it was cancelled; 0 if none.
  std::uint32_t busy_with() const { return running_ ? running_->job.id() : 0; }
  v1::JobList list(std::uint32_t after, int count);

 private:
  struct Running {
    v1::Job job;
    std::stop_source stop;
    Allowance allowance;
  };
  struct Watcher {
    Reply reply;
    bool with_plots;
  };

  void start(v1::Job job);

  void report(std::uint32_t id, const v1::Progress& progress);
  void finish(const Result<Outcome>& outcome);
  void record(v1::Job job, const Result<Outcome>& outcome);
  v1::Answer final_answer(const v1::Job& job, bool with_plots);

  Store& store_;
  OnStoreThread on_store_thread_;
  Settings settings_;
  std::optional<Running> running_;
  std::multimap<std::uint32_t, Watcher> watchers_;
  Worker job_thread_{1, Worker::Priority::kLow};
};

}  // namespace calibd
