// The numerical factors over a Dissection: Cholesky's if the matrix allows, and
// otherwise LU with pivots chosen within each front.
//
// Fronts that are multiples of each other form a *family*, which is factorised
// once and solved as one block. Where coefficients are constant over many
// elements, or over each cell of a grid, few families are left.
#ifndef EABF_SUPPORT_MULTIFRONTAL_HPP
#define EABF_SUPPORT_MULTIFRONTAL_HPP

#include <Eigen/Core>
#include <array>
#include <cstddef>
#include <memory>
#include <unordered_map>
#include <vector>

#include "support/dissection.hpp"
#include "support/work_meter.hpp"

namespace eabf {

// The matrix of each element is linear in some numbers, its signature.
class ElementMatrices {
 public:
  virtual ~ElementMatrices() = default;
  virtual void sign(int element, std::vector<double>& signature) const = 0;
  // May be called from any thread.
  virtual Eigen::MatrixXd assemble(int element,
                                   const double* signature) const = 0;
};

class Multifrontal {
 public:
  // No number depends on the count of `threads`.
  Multifrontal(std::shared_ptr<const Dissection> tree,
               const ElementMatrices& elements, int threads,
               const WorkMeter& meter);

  bool is_definite() const { return is_definite_; }
  // These two are as a WorkMeter counts them.
  double cost() const { return cost_; }
  double solve_cost() const { return solve_cost_; }
  double stored_numbers() const { return stored_; }

  void solve(double* x, bool is_transposed);

 private:
  struct Family {
    int node;                     // its first member
    std::array<int, 2> children;  // their families
    std::size_t signature;        // its start among all those
    int needed_until = 0;         // the height of its highest parent
    // For each member, 1 over its scale; and its unknowns, as a column.
    std::vector<double> rates{};
    std::vector<int> unknowns{};
    // With Cholesky's factor L of the pivots: L's inverse, and the block below
    // L. Otherwise the pivots' inverse, the block below them, and the inverse
    // times the block beside them.
    Eigen::MatrixXd inverse{}, below{}, beside{};
    // Its last rows and columns are what the parent takes.
    Eigen::MatrixXd front{};
  };

  const Dissection::Shape& shape_of(const Family& family) const {
    return tree_->shape(tree_->nodes()[family.node].shape);
  }

  void find_families(const ElementMatrices& elements);
  int family_of(int node, std::array<int, 2> children,
                const std::vector<double>& signature);
  bool factorise_all(const ElementMatrices& elements, int threads,
                     const WorkMeter& meter);
  bool factorise(Family& family, const ElementMatrices& elements) const;
  void eliminate(const Family& family, double* x, bool is_transposed);
  void substitute(const Family& family, double* x, bool is_transposed);

  std::shared_ptr<const Dissection> tree_;
  std::vector<Family> families_;
  std::vector<std::vector<int>> by_height_;
  std::vector<double> signatures_, front_, product_;
  std::unordered_map<std::size_t, int> by_hash_;
  Eigen::ArrayXd hash_weights_;
  bool is_definite_ = true;
  double cost_ = 0, solve_cost_ = 0, stored_ = 0;
};

}  // namespace eabf

#endif
