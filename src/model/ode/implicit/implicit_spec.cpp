#include "model/ode/implicit/implicit_spec.hpp"

#include <algorithm>
#include <set>

namespace eabf {

std::vector<const Program*> ImplicitSpec::programs() const {
  std::vector<const Program*> all{&seeds};
  for (const LagSpec& lag : lags) all.push_back(&lag.delay);
  for (const BlockSpec& block : blocks) all.push_back(&block.program);
  return all;
}

std::vector<int> ImplicitSpec::reads(const ImplicitTask& task) const {
  if (task.kind == ImplicitTask::Kind::spread)
    return {spreads[task.index].first, spreads[task.index].second};
  const bool is_lag = task.kind == ImplicitTask::Kind::lag;
  std::vector<int> read =
      (is_lag ? lags[task.index].delay : blocks[task.index].program).inputs();
  if (is_lag) {
    read.push_back(lags[task.index].era);
  } else {
    const std::vector<int>& guesses = blocks[task.index].guesses;
    read.insert(read.end(), guesses.begin(), guesses.end());
  }
  return read;
}

std::vector<int> ImplicitSpec::writes(const ImplicitTask& task) const {
  if (task.kind == ImplicitTask::Kind::spread) {
    const SpreadSpec& spread = spreads[task.index];
    return {spread.value, spread.slope, spread.at};
  }
  if (task.kind == ImplicitTask::Kind::block) {
    const BlockSpec& block = blocks[task.index];
    std::vector<int> written = block.unknowns;
    written.insert(written.end(), block.inverse.begin(), block.inverse.end());
    return written;
  }
  const LagSpec& lag = lags[task.index];
  std::vector<int> written = lag.readings;
  written.insert(written.end(), {lag.at, lag.is_now, lag.era});
  if (!lag.is_fixed())
    written.insert(written.end(), {lag.level, lag.scale, lag.nearest});
  return written;
}

void ImplicitSpec::mark_needed(const std::vector<const Program*>& readers,
                               Scope scope) {
  std::set<int> needed;
  for (const Program* reader : readers) {
    for (const int input : reader->inputs()) needed.insert(input);
  }
  for (auto task = tasks.rbegin(); task != tasks.rend(); ++task) {
    const std::vector<int> written = writes(*task);
    if (std::none_of(written.begin(), written.end(),
                     [&](int target) { return needed.count(target) > 0; }))
      continue;
    task->scope = std::min(task->scope, scope);
    task->is_tested = task->is_tested || scope == Scope::equations;
    for (const int input : reads(*task)) needed.insert(input);
  }
}

}  // namespace eabf
