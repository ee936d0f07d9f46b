// Work that is recorded once, and then launched as a whole.
#pragma once

#include <ductus/backend/cuda/stream.hpp>

namespace ductus::detail::gpu {

class Graph {
 public:
  /// Records what `queue_work` queues on `stream`.
  template <class QueueWork>
  Graph(const Stream& stream, const QueueWork& queue_work) {
    cudaGraph_t recorded = nullptr;
    check(cudaStreamBeginCapture(stream.get(), cudaStreamCaptureModeThreadLocal), "start recording a graph");
    try {
      queue_work();
    } catch (...) {
      // A stream that goes on recording is of no more use.
      if (cudaStreamEndCapture(stream.get(), &recorded) == cudaSuccess) Destroy()(recorded);
      throw;
    }
    check(cudaStreamEndCapture(stream.get(), &recorded), "record a graph");
    const std::unique_ptr<CUgraph_st, Destroy> owned(recorded);
    cudaGraphExec_t ready = nullptr;
    check(cudaGraphInstantiateWithFlags(&ready, recorded, 0), "prepare a graph");
    ready_.reset(ready);
  }

  /// The graph may be destroyed while its launches are still queued.
  void launch(const Stream& stream) const { check(cudaGraphLaunch(ready_.get(), stream.get()), "start a graph"); }

 private:
  struct Destroy {
    void operator()(cudaGraph_t graph) const { check_release(cudaGraphDestroy(graph)); }
    void operator()(cudaGraphExec_t graph) const { check_release(cudaGraphExecDestroy(graph)); }
  };

  std::unique_ptr<CUgraphExec_st, Destroy> ready_;
};

}  // namespace ductus::detail::gpu
