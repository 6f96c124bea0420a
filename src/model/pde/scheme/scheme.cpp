#include "model/pde/scheme/scheme.hpp"

#include <algorithm>

namespace eabf {

void Scheme::lay_out(const Lines& lines) {
  constexpr double kSharpestDrop = 50;
  loses_digits_ = false;
  for (const std::vector<LineStretch>& line : lines) {
    for (int k = 1; k < length(line); ++k) {
      const auto [thin, wide] = std::minmax(line[k - 1].half, line[k].half);
      loses_digits_ = loses_digits_ || wide > kSharpestDrop * thin;
    }
  }
  const auto is_alike = [](const Line& a, const Line& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](const LineStretch& x, const LineStretch& y) {
                        return x.degree == y.degree &&
                               x.follows_switch == y.follows_switch;
                      });
  };
  const bool is_kept = std::equal(lines.begin(), lines.end(), lines_.begin(),
                                  lines_.end(), is_alike);
  lines_ = lines;
  if (is_kept) return;
  spots_.clear();
  boundaries_ = {};
  first_node_.assign(1, 0);
  first_unknown_.assign(1, 0);
  unknown_of_node_.assign(m_, {});
  connect();
}

void Scheme::freeze(const Linearisation& at, bool will_thaw) {
  will_thaw_ = will_thaw;
  sources_.clear();
  set_frozen(at);
  on_frozen_.assign(will_thaw ? frozen_.size() : 0, 0.0);
}

bool Scheme::thaw(const Couplings& jacobian, Eigen::MatrixXd& on_jacobian,
                  Columns& table) {
  if (sources_.empty()) return false;
  on_jacobian.setZero(jacobian.values.rows(), jacobian.values.cols());
  for (const Source& source : sources_) {
    const double on_entry = source.factor * on_frozen_[source.frozen];
    on_jacobian(source.point, source.column) += on_entry;
    if (formulas_.moving_inputs.empty()) continue;
    const auto add_power = [&](int point, int index, double power) {
      const int column = table.of_register[index];
      table.weight(point, column) +=
          power * on_entry * jacobian.values(source.point, source.column) /
          table.value(point, column);
    };
    const int half = formulas_.axes[source.axis].half;
    add_power(source.section, formulas_.measure, 1);
    add_power(source.section, half, -1);
    if (source.per_half >= 0) add_power(source.per_half, half, -1);
  }
  std::fill(on_frozen_.begin(), on_frozen_.end(), 0.0);
  return true;
}

}  // namespace eabf
