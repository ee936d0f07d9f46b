// Finds the model whose alignments a DNN learns from, and checks that it fits.
#pragma once

#include <ductus/model/load_network.hpp>
#include <ductus/train/criteria/hmm_lines.hpp>

namespace ductus::detail {

/// Whether both give the same frames of a line, but for the features.
inline bool same_frames(FrontEnd a, const FrontEnd& b) {
  if (a.shift() != b.shift()) return false;
  a.window = b.window;
  a.stack = b.stack;
  return a == b;
}

/// `front_end` is that of the network to be trained.
inline Aligner load_aligner(const Architecture& architecture, const TrainOptions& options,
                            const std::shared_ptr<ThreadPool>& pool, const HmmRecipe& recipe,
                            const FrontEnd& front_end) {
  const Path path = options.align_with.empty() ? options.from : options.align_with;
  if (recipe.objective == HmmObjective::smbr && options.from.empty())
    fail("sMBR goes on from a DNN that has been trained on frames; name it with --from");
  if (path.empty())
    fail(
        "this network learns from another's alignments; train a GMM-HMM such as limsi2014-gmm, and name it with "
        "--align-with");
  Aligner aligner{ModelFile::load(path), nullptr};
  const ModelFile& model = aligner.model;
  naming(path.string(), [&] {
    if (!model.hmms) fail("it has no HMMs, so it cannot align states");
    if (!same_frames(model.front_end, front_end))
      fail(
          "it normalises lines otherwise than this network, or in the other direction, so their frames do not "
          "match");
    if (model.network.is_gmm()) return void(gmm_of(model.tensors, model.classes()));
    const ModelOptions sizes{model.input(), model.classes(), 1, pool, Precision::fp32,
                             options.ranks, options.device};
    if (model.network.type() != architecture.type) {
      aligner.network =
          open_described(model, architecture.make_reader ? architecture.make_reader : make_reader<Cpu>, sizes);
      return;
    }
    aligner.network = architecture.make_network(sizes);
    aligner.network->set_weights(model.weights(aligner.network->parameters()));
    model.give_dropout(*aligner.network);
  });
  return aligner;
}

}  // namespace ductus::detail
