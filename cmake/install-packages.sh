#!/usr/bin/env bash
# Installs the Debian packages that are missing, for the build and for each group named as an argument.
set -euo pipefail

packages=(g++ cmake ninja-build pkg-config libeigen3-dev libxtensor-dev libxsimd-dev libpng-dev libjpeg-dev
  libtiff-dev libjsoncpp-dev libpugixml-dev libutf8proc-dev libfreetype-dev libharfbuzz-dev zlib1g-dev libfst-dev
  libwebp-dev libfribidi-dev libhyphen-dev libopenjp2-7-dev libqpdf-dev libarchive-dev libsqlite3-dev)
for group in "$@"; do
  case $group in
    quickstart) packages+=(fonts-dancingscript fonts-comic-neue) ;;
    bundled)
      packages+=(fonts-{breip,comic-neue,dancingscript,dkg-handwriting,ebgaramond,ecolier-court,joscelyn}
        fonts-{kaushanscript,kristi,leckerli-one,rufscript,sjfonts,urw-base35}
        fonts-{blankenburg,cmu,courier-prime,gnutypewriter,goudybookletter,havana,oldstandard}
        fonts-tlwg-{purisa,typewriter}-ttf python3
        fonts-{century-catalogue,dustin,georgewilliams,gfs-didot,isabella,lobstertwo,routed-gothic,smc-chilanka})
      ;;
    tex-fonts) packages+=(texlive-fonts-extra) ;;
    mpi) packages+=(libopenmpi-dev openmpi-bin) ;;
    tests)
      packages+=(doctest-dev libbenchmark-dev libboost-context-dev libfst-tools libxml2-utils fonts-dejavu-core hyphen-en-gb sctk
        libopenmpi-dev openmpi-bin qemu-user python3-venv python3-clang-19 clang-19 dpkg-dev file git man-db
        python3-dev poppler-utils qpdf jing chromium chromium-driver)
      ;;
    deb) packages+=(dpkg-dev file) ;;
    neon) packages+=(doctest-dev g++-aarch64-linux-gnu qemu-user) ;;
    benchmarks) packages+=(file libbenchmark-dev libdnnl-dev libtcmalloc-minimal4 python3-venv time) ;;
    corpora) packages+=(dict-gcide wfrench) ;;
    lm-peers) packages+=(irstlm libboost-{program-options,system,thread,test}-dev) ;;
    lint) packages+=(clang-19 clang-format-19 clang-tidy-19 libclang-rt-19-dev shellcheck python3-venv) ;;
    *)
      echo "usage: $0 [quickstart] [bundled] [tex-fonts] [mpi] [deb] [tests] [neon] [benchmarks] [corpora] [lm-peers] [lint]" >&2
      exit 2
      ;;
  esac
done

if ! command -v apt-get >/dev/null; then
  echo "This is not Debian. Going on in the hope that these are installed: ${packages[*]}" >&2
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo "${as_root[@]}")
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq || echo "Some package lists could not be updated; trying with the others." >&2
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
