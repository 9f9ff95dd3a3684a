#pragma once

#include <type_traits>

#include "daemon/wire/answers.h"

namespace calibd {

/// A DONE answer with the result in the given field, or the failure.
template <class Message>
v1::Answer answer_with(Message* (v1::Answer::*field)(), const std::type_identity_t<Result<Message>>& result) {
  if (!result) return wire::failed(result.error());
  v1::Answer answer = wire::done();
  *(answer.*field)() = *result;
  return answer;
}

inline v1::Answer answer_with(const Status& status) { return status ? wire::done() : wire::failed(status.error()); }

}  // namespace calibd
