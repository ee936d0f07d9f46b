// Finds the model whose alignments a DNN learns from, and checks that it fits.
#pragma once

#include <ductus/train/criteria/hmm_lines.hpp>

namespace ductus::detail {

/// Whether both give the same frames of a line, but for the features.
inline bool same_frames(FrontEnd a, const FrontEnd& b) {
  if (a.shift() != b.shift()) return false;
  a.window = b.window, a.stack = b.stack;
  return a == b;
}

/// Sets the run's `aligner` and `aligning`. The run's front end must be known.
inline void load_aligner(const Architecture& architecture, const TrainOptions& options,
                         const std::shared_ptr<ThreadPool>& pool, Run& run) {
  const Path path = options.align_with.empty() ? options.from : options.align_with;
  if (present(run.recipe.hmm).objective == HmmObjective::smbr && options.from.empty())
    fail("sMBR goes on from a DNN that has been trained on frames; name it with --from");
  if (path.empty())
    fail(
        "this network learns from another's alignments; train a GMM-HMM such as limsi2014-gmm, and name it with "
        "--align-with");
  const ModelFile& model = run.aligner = ModelFile::load(path);
  naming(path.string(), [&] {
    if (!model.hmms) fail("it has no HMMs, so it cannot align states");
    if (!same_frames(model.front_end, run.description.front_end))
      fail(
          "it normalises lines otherwise than this network, or in the other direction, so their frames do not "
          "match");
    if (is_gmm(model.network)) return void(gmm_of(model.tensors, model.classes()));
    if (model.network != architecture.type) fail("it is neither a GMM-HMM nor a model of this network");
    run.aligning = architecture.make_network(
        {model.front_end.input(), model.classes(), 1, pool, Precision::fp32, options.ranks, options.device});
    run.aligning->set_weights(gather_tensors(model.tensors, run.aligning->parameters(), ""));
    model.give_dropout(*run.aligning);
  });
}

}  // namespace ductus::detail
