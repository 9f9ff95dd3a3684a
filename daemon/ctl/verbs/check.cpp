#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/report/table.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {

Result<Exit> check(const Arguments& arguments) {
  auto client = connect(arguments);
  if (!client) return client.error();
  v1::Command command = labelled(arguments, {});
  command.mutable_run_monitor()->set_monitor(printable(arguments.subject));
  catch_interrupts();
  const auto answer = client->ask(command, [&](const v1::Answer& /*accepted*/) { return !arguments.detach; });
  if (!answer && answer.error().message == Client::kInterrupted)
    return Error{Fault::kCancelled, "the check goes on; `calibctl history --events` will show what it found"};
  if (!answer) return answer.error();
  if (!answer->has_event()) {
    print(arguments.json ? "{}\n" : "The check is stored. `calibctl history --events` will show what it found.\n");
    return Exit::kOk;
  }
  const v1::Event& event = answer->event();
  print(arguments.json ? to_json(event) : wrapped(printable(event.message()), 0));
  if (event.severity() == v1::Event::ERROR) return Exit::kFailed;
  return event.health() == v1::HEALTHY ? Exit::kOk : Exit::kNotAccepted;
}

}  // namespace calibd::ctl
