#pragma once

#include <functional>
#include <string_view>

#include "calibd/v1/link.pb.h"
#include "daemon/jobs/stored_recording.h"
#include "daemon/service/config.h"
#include "daemon/store/store.h"
#include "solver/progress.h"

namespace calibd {

struct Outcome {
  v1::Calibration result;
  bool is_candidate;            ///< False if the data gave nothing that could be activated.
  FrameTimes frame_times = {};  ///< The part of its time that was not solving.
};

/// A job's computation with its inputs in hand. It runs on the job thread, and never touches the store itself.
using Work = std::function<Result<Outcome>(const Progress&)>;

/// How the daemon runs one of the solver's procedures. Each has a file here, and a line in `procedure.cpp`.
struct Procedure {
  v1::Solve::ProcedureCase request_case;
  std::string_view name;
  /// Refuses a request before it is queued. Its recording exists.
  Status (*check)(const v1::Solve& request, Store& store, const Settings& settings);
  /// Reads the inputs of a request that passed.
  Result<Work> (*prepare)(const v1::Solve& request, Store& store, const Settings& settings,
                          const StoredRecording& stored);
};

/// Null if the request names none.
const Procedure* find_procedure(const v1::Solve& request);

}  // namespace calibd
