#include "model/ode/implicit/convolution.hpp"

#include <algorithm>

namespace eabf {

Convolution::Convolution(const History& history, const DelayLaw& law,
                         int column, double t, double beside)
    : history_(history),
      law_(law),
      column_(column),
      t_(t),
      nudged_(t + 1e-6 * (beside - t)) {}

template <class Visit>
void Convolution::each_point(int order, const Visit& visit) {
  int index = history_.find(t_ - law_.cells().front().from, history_.first(),
                            history_.end());
  const auto age = [&] { return t_ - history_.piece(index).start; };
  const auto visit_cell = [&](const DelayLaw::Cell& cell) {
    const double since = age();
    for (int k = 0; k < DelayLaw::kPoints; ++k) {
      visit(Point{index, history_.share(index, since - cell.delay[k]), order,
                  cell.mass[k], cell.delay[k]});
    }
    points_ += DelayLaw::kPoints;
  };
  for (const DelayLaw::Cell& cell : law_.cells()) {
    double from = cell.from;
    for (; index > history_.first() && age() < cell.to; --index) {
      if (!(age() > from)) continue;
      visit_cell(law_.cell(from, age()));
      from = age();
    }
    visit_cell(from == cell.from ? cell : law_.cell(from, cell.to));
  }
  if (order > 0) each_jump(visit);
}

template <class Visit>
void Convolution::each_jump(const Visit& visit) {
  for (int index =
           history_.find(t_ - law_.reach(), history_.first(), history_.end());
       index < history_.end(); ++index) {
    const double start = history_.piece(index).start;
    if (index == history_.first() || !is_within_law(start)) continue;
    const double delay = t_ - start, density = finite_density(delay);
    visit(Point{index, 0, 0, density, delay});
    visit(Point{index - 1, 1, 0, -density, delay});
  }
}

double Convolution::find(int order) {
  double sum = 0, mass = 0;
  each_point(order, [&](const Point& point) {
    mass += point.mass;
    sum += point.mass *
           (point.order == 0
                ? history_.value(point.piece, column_, point.share)
                : history_.derivative(point.piece, column_, point.share, 1));
  });
  // So the rule's error is not a share of a large total.
  return order == 0 ? sum / mass : sum;
}

double Convolution::find_from_end() {
  int piece = history_.end() - 1;
  double sum = 0, start = 0;
  each_point(0, [&](const Point& point) {
    while (piece > point.piece) start -= history_.rise_over(--piece, column_);
    sum += point.mass *
           (start + history_.rise_within(piece, column_, point.share));
  });
  return sum;
}

void Convolution::add_terms(int order, int target,
                            std::vector<PastTerm>& terms) {
  int last = history_.first();
  History::Nodes weights{};
  double by_first = 0, by_second = 0;
  each_point(order, [&](const Point& point) {
    if (point.piece != last) {
      history_.add_terms(last, column_, weights, target, terms);
      weights = {};
      last = point.piece;
    }
    const History::Nodes powers =
        history_.powers(last, point.share, point.order);
    for (int j = 0; j < History::kNodes; ++j)
      weights[j] += point.mass * powers[j];
    const double part =
        point.mass *
        history_.derivative(last, column_, point.share, point.order);
    const DelayLaw::Score score = law_.score(point.delay);
    by_first += finite_or_zero(part * score.first);
    by_second += finite_or_zero(part * score.second);
  });
  history_.add_terms(last, column_, weights, target, terms);
  if (law_.is_uniform()) {
    by_first -= at_end(law_.first().value, order);
    by_second += at_end(law_.second().value, order);
  }
  terms.push_back({target, law_.first().quantity, by_first});
  terms.push_back({target, law_.second().quantity, by_second});
  add_moving_jumps(order, target, terms);
}

double Convolution::finite_density(double delay) const {
  const double density = law_.density(delay);
  return delay <= 0 && density > law_.density(1e-200) ? 0 : density;
}

double Convolution::at_end(double delay, int order) const {
  const int index =
      history_.find(nudged_ - delay, history_.first(), history_.end());
  const double share =
      history_.share(index, t_ - delay - history_.piece(index).start);
  return law_.density(delay) *
         history_.derivative(index, column_, share, order);
}

void Convolution::add_moving_jumps(int order, int target,
                                   std::vector<PastTerm>& terms) {
  const auto add = [&](Traced time, double fall) {
    const double delay = t_ - time.value;
    const double factor = order == 0 ? 1 : law_.score(delay).delay;
    terms.push_back({target, time.quantity,
                     finite_or_zero(fall * factor * finite_density(delay))});
  };
  for (int k = 0; k < length(history_.breaks()); ++k) {
    const History::Break& jump = history_.breaks()[k];
    const double time = history_.break_times()[k];
    if (jump.shift == kFixed || jump.first_piece >= history_.end() ||
        !is_within_law(time))
      continue;
    add({time, jump.shift}, history_.value(jump.first_piece - 1, column_, 1) -
                                history_.value(jump.first_piece, column_, 0));
  }
  const auto at = [this](double time) {
    const int piece = history_.find(time, history_.first(), history_.end());
    return history_.value(
        piece, column_,
        history_.share(piece, time - history_.piece(piece).start));
  };
  // The seeds close in on a jump to well within this.
  const double near = 1e-6 * law_.width();
  for (const Traced time : history_.seed_switches()) {
    if (is_within_law(time.value))
      add(time, at(time.value - near) - at(time.value + near));
  }
}

}  // namespace eabf
