// Trains with a loss of your own: focal CTC (Feng, Yao and Zhang 2019), which gives less weight to the lines that
// are already read well.
//
//   own_loss lines/ -o model.safetensors --minutes 10
#include <ductus/cli.hpp>

using namespace ductus;

/// (1 - p) L, where L = -ln p is the CTC loss.
struct FocalCtc {
  static constexpr LossTarget target = LossTarget::text;

  static std::string name() { return "FocalCtc"; }

  double operator()(const LineOutput& line) const {
    auto log_p = xt::xtensor<float, 2>::from_shape({std::size_t(line.log_p.rows), std::size_t(line.log_p.columns)});
    std::copy_n(line.log_p.data, log_p.size(), log_p.data());
    const CtcOutput<float> ctc = ctc_loss(log_p, line.labels);
    const double p = std::exp(-ctc.loss);
    const auto slope = static_cast<float>(1 - p + p * ctc.loss);
    for (Index i = 0; i < line.gradient.size(); ++i) line.gradient.data[i] = slope * ctc.gradient.data()[i];
    return (1 - p) * ctc.loss;
  }
};

struct Net : Chain<Blstm<128>, Blstm<128>, Classes> {
  using Loss = FocalCtc;
};

int main(int argc, char** argv) { return run_trainer<Net>(argc, argv); }
