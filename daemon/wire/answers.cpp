#include "daemon/wire/answers.h"

#include <array>

#include "daemon/wire/printable.h"

namespace calibd::wire {
namespace {

constexpr std::array<std::pair<Fault, v1::Failure::Kind>, 6> kKinds = {{
    {Fault::kBadInput, v1::Failure::BAD_INPUT},
    {Fault::kNotFound, v1::Failure::NOT_FOUND},
    {Fault::kRefused, v1::Failure::REFUSED},
    {Fault::kCancelled, v1::Failure::CANCELLED},
    {Fault::kUnavailable, v1::Failure::UNAVAILABLE},
    {Fault::kBusy, v1::Failure::BUSY},
}};

}  // namespace

v1::Failure to_failure(const Error& error) {
  v1::Failure failure;
  failure.set_message(printable(error.message));
  for (const auto& [fault, kind] : kKinds) {
    if (fault == error.fault) failure.set_kind(kind);
  }
  return failure;
}

Error to_error(const v1::Failure& failure) {
  for (const auto& [fault, kind] : kKinds) {
    if (kind == failure.kind()) return {fault, failure.message()};
  }
  return unavailable(failure.message());
}

v1::Answer answer_at(v1::Answer::Stage stage) {
  v1::Answer answer;
  answer.set_stage(stage);
  return answer;
}

v1::Answer failed(const Error& error) {
  v1::Answer answer = answer_at(v1::Answer::FAILED);
  *answer.mutable_failure() = to_failure(error);
  return answer;
}

v1::Answer refusal(const char* code, std::string message) {
  v1::Answer answer = failed(refused(std::move(message)));
  answer.mutable_failure()->set_code(code);
  return answer;
}

}  // namespace calibd::wire
