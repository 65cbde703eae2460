# R runs this with its own settings loaded. CMake does the work, since it knows what the library must be linked with.
all:
	@command -v cmake >/dev/null || { echo "epijump needs CMake 3.22 or later on the PATH" >&2; exit 1; }
	rm -rf build
	CC="$(CC)" CXX="$(CXX20)" cmake -S . -B build -DEPIJUMP_PREFIX="$(EPIJUMP_PREFIX)" -DRSCRIPT="$(R_HOME)/bin/Rscript"
	MAKEFLAGS=--no-print-directory cmake --build build \
	  --parallel "$${CMAKE_BUILD_PARALLEL_LEVEL:-`getconf _NPROCESSORS_ONLN`}"
	mv build/epijump.so .
	rm -rf build

clean:
	rm -rf build epijump.so

.PHONY: all clean
