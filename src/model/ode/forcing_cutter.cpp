#include "model/ode/forcing_cutter.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

ForcingCutter::ForcingCutter(const PathContext& context, Integrator& integrator,
                             bool one_by_one)
    : system_(context.system),
      recorder_(context.recorder),
      observer_(context.observer),
      integrator_(integrator),
      state_(integrator.state()),
      scan_(context.spec.equations, system_.registers(), context.meter,
            context.spec.scan),
      one_by_one_(one_by_one) {}

Status ForcingCutter::advance_scanning(Segments& segments) {
  trimmed_at_ = kNaN;
  while (!is_smooth(segments)) {
    if (segments.count == 1) return pass_cuts(segments);
    segments.count = integrator_.interpolates() ? segments.count / 2 : 1;
  }
  return integrator_.advance(segments);
}

ForcingCutter::Slivers ForcingCutter::find_slivers(
    const std::vector<double>& times, const Segments& segment) {
  const int all = length(times);
  Slivers slivers{0, all + 1};
  if (!observer_.needs().each_step) return slivers;
  const auto cuts_before = [&](double share) {
    const double t = segment.from + share * (segment.end() - segment.from);
    return static_cast<int>(std::lower_bound(times.begin(), times.end(), t) -
                            times.begin());
  };
  if (cuts_before(kNear) >= kGradedCuts && observer_.place().shift != kFixed)
    slivers.head = cuts_before(kSliver);
  if (all - cuts_before(1 - kNear) >= kGradedCuts)
    slivers.tail = cuts_before(1 - kSliver) + 1;
  return slivers;
}

Status ForcingCutter::pass_cuts(Segments& segment) {
  const Cuts& cuts =
      scan_.cut(segment.from, segment.end(), integrator_.level().step);
  if (cuts.too_many) return Status::too_large;
  const int all = length(cuts.times);
  const int most = one_by_one_ || integrator_.interpolates() ? 1 : kMaxSegments;
  const auto [head, tail] = find_slivers(cuts.times, segment);
  if (head > 0) place_ = observer_.place();
  auto gap = cuts.gaps.begin();
  for (int done = 0; done < all;) {
    const int until = gap == cuts.gaps.end() ? all : *gap;
    int count = 1;
    if (done == until) {
      ++gap;
    } else {
      const int stop = done < head ? head : done < tail ? tail : all;
      count = std::min({most, until - done, stop - done});
      const Status status =
          integrator_.advance({segment.from, &cuts.times[done], count});
      if (status != Status::solved || !std::isnan(state_.stopped_at))
        return status;
      for (int i = 0; i < count; ++i) recorder_.pass(state_.at_end_of(i));
    }
    done += count;
    segment.from = cuts.times[done - 1];
    if (done == head) observer_.go_back(place_);
    if (done == tail) {
      place_ = observer_.place();
      observed_end_ = segment.from;
    }
  }
  const Status status = integrator_.advance(segment);
  if (tail <= all) {
    observer_.go_back(place_);
    trimmed_at_ = segment.end();
  }
  return status;
}

}  // namespace eabf
