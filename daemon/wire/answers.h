#pragma once

#include "calibd/v1/link.pb.h"
#include "solver/result.h"

namespace calibd::wire {

v1::Failure to_failure(const Error& error);
Error to_error(const v1::Failure& failure);

v1::Answer answer_at(v1::Answer::Stage stage);
inline v1::Answer done() { return answer_at(v1::Answer::DONE); }
v1::Answer failed(const Error& error);

/// The codes of `Failure`.
inline constexpr const char *kExpired = "expired", *kForgotten = "forgotten", *kNotAllowed = "not_allowed";
v1::Answer refusal(const char* code, std::string message);

inline bool is_final(const v1::Answer& answer) {
  return answer.stage() == v1::Answer::DONE || answer.stage() == v1::Answer::FAILED;
}

inline bool is_fault(v1::CaptureStatus::Ending ending) { return ending >= v1::CaptureStatus::CAMERA_LOST; }

}  // namespace calibd::wire
