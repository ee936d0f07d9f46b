// The networks that the `ductus` tool and `Recognizer::load` know.
#pragma once

#include <ductus/architectures/architecture.hpp>
#include <ductus/architectures/bluche2015.hpp>
#include <ductus/architectures/default.hpp>
#include <ductus/architectures/described.hpp>
#include <ductus/architectures/limsi2014_hmm.hpp>
#include <ductus/architectures/liu2015.hpp>
#include <ductus/architectures/pham2014.hpp>
#include <ductus/architectures/tdnn.hpp>
#include <ductus/net/detail/described.hpp>

namespace ductus {
namespace detail {

/// Adds another stock network to `all`. It is made from its description, so that its type costs next to
/// no compile time.
template <class Net>
void add_described(std::vector<Architecture>& all, const char* name) {
  Architecture sized = with_description(all.front(), Description(spec_of<Net>(), loss_spec_of<CtcLoss>()));
  const Index batch_growth = sized.recipe.batch_growth;
  sized.name = name;
  sized.recipe = recipe_of<Net>();
  sized.recipe.batch_growth = batch_growth;
  sized.paper_recipe = paper_recipe_of<Net>();
  all.push_back(std::move(sized));
}

/// Those of Pham's tables II and III, and LIMSI's DNNs at the paper's size.
inline void add_papers_sizes(std::vector<Architecture>& all) {
  add_described<Pham2014Sized<2, 10, 30>>(all, "pham2014-2-10-30");
  add_described<Pham2014Sized<2, 10, 50>>(all, "pham2014-2-10-50");
  add_described<Pham2014Sized<2, 10, 100>>(all, "pham2014-2-10-100");
  add_described<Pham2014Sized<2, 10, 200>>(all, "pham2014-2-10-200");
  add_described<Pham2014Sized<2, 20, 50>>(all, "pham2014-2-20-50");
  add_described<Pham2014Sized<2, 20, 100>>(all, "pham2014-2-20-100");
  add_described<Pham2014Sized<4, 20, 50>>(all, "pham2014-4-20-50");
  add_described<Pham2014Sized<4, 20, 100>>(all, "pham2014-4-20-100");
  add_described<Limsi2014Dnn<1024>>(all, "limsi2014-dnn-1024");
  add_described<Limsi2014PixelDnn<1024>>(all, "limsi2014-dnn-pixels-1024");
}

}  // namespace detail

/// The networks that `--net` names, each with its recipe. Any of them can also make other networks of stock layers.
template <Backend B = Cpu>
std::vector<Architecture> stock_architectures() {
  std::vector<Architecture> all{Architecture::of<DefaultNet, B>("default"),
                                Architecture::of<LargeNet, B>("large"),
                                Architecture::of<Pham2014<>, B>("pham2014"),
                                Architecture::of<Pham2014<1>, B>("pham2014-dropout1"),
                                Architecture::of<Pham2014<2>, B>("pham2014-dropout2"),
                                Architecture::of<Pham2014<3>, B>("pham2014-dropout3"),
                                Architecture::of<Bluche2015<>, B>("bluche2015"),
                                Architecture::of<Bluche2015<Features::pixels>, B>("bluche2015-pixels"),
                                Architecture::of<Bluche2015<Features::handcrafted, 100>, B>("bluche2015-small"),
                                Architecture::of<Liu2015, B>("liu2015"),
                                Architecture::of<Limsi2014<>, B>("limsi2014"),
                                Architecture::of<Limsi2014<Features::pixels>, B>("limsi2014-pixels"),
                                Architecture::of<Limsi2014Gmm<>, B>("limsi2014-gmm"),
                                Architecture::of<Limsi2014Dnn<>, B>("limsi2014-dnn"),
                                Architecture::of<Limsi2014PixelDnn<>, B>("limsi2014-dnn-pixels")};
  for (Architecture& architecture : all) {
    architecture.make_trainable = detail::make_trainable<B>;
    architecture.make_reader = detail::make_reader<B>;
  }
  detail::add_papers_sizes(all);
  detail::add_described<ReluDnn<>>(all, "relu-dnn");
  detail::add_described<PixelReluDnn<>>(all, "relu-dnn-pixels");
  detail::add_described<Tdnn<>>(all, "tdnn");
  return all;
}

namespace detail {

/// That of `Net`, or for `void` the stock ones.
template <class Net, Backend B>
std::vector<Architecture> architectures_of() {
  if constexpr (std::is_void_v<Net>) {
    return stock_architectures<B>();
  } else {
    return {Architecture::of<Net, B>()};
  }
}

/// The same for a program that only reads. The stock networks then need no types, and no backward pass.
template <class Net, Backend B>
std::vector<Architecture> reading_architectures() {
  if constexpr (!std::is_void_v<Net>) {
    return {Architecture::without_optimizer<Net, B>()};
  } else if constexpr (B::name == "cpu" || B::name == "cuda") {
    Architecture any = Architecture::on_backend<B>();
    any.make_reader = make_reader<B>;
    return {any};
  } else {
    return stock_architectures<B>();  // `Recognizer::network` could not make a reader of this back end trainable
  }
}

}  // namespace detail
}  // namespace ductus
