#include "model/ode/forcing_cutter.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

ForcingCutter::ForcingCutter(const PathContext& context, Integrator& integrator,
                             bool one_by_one)
    : system_(context.system),
      recorder_(context.recorder),
      integrator_(integrator),
      state_(integrator.state()),
      scan_(context.spec.equations, system_.registers(), context.meter,
            context.spec.scan),
      one_by_one_(one_by_one) {}

Status ForcingCutter::advance_scanning(Segments& segments) {
  while (!is_smooth(segments)) {
    if (segments.count == 1) return pass_cuts(segments);
    segments.count = integrator_.interpolates() ? segments.count / 2 : 1;
  }
  return integrator_.advance(segments);
}

Status ForcingCutter::pass_cuts(Segments& segment) {
  const Cuts& cuts =
      scan_.cut(segment.from, segment.end(), integrator_.level().step);
  if (cuts.too_many) return Status::too_large;
  const int most = one_by_one_ || integrator_.interpolates() ? 1 : kMaxSegments;
  auto gap = cuts.gaps.begin();
  for (int done = 0; done < length(cuts.times);) {
    const int until = gap == cuts.gaps.end() ? length(cuts.times) : *gap;
    if (done == until) {
      segment.from = cuts.times[done++];
      ++gap;
      continue;
    }
    const int count = std::min(most, until - done);
    const Status status =
        integrator_.advance({segment.from, &cuts.times[done], count});
    if (status != Status::solved || !std::isnan(state_.stopped_at))
      return status;
    for (int i = 0; i < count; ++i) recorder_.pass(state_.at_end_of(i));
    done += count;
    segment.from = cuts.times[done - 1];
  }
  return integrator_.advance(segment);
}

}  // namespace eabf
