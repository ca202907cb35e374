#pragma once

// How the tests start MPI ranks: on this machine, over shared memory and the loopback interface alone.

#include <string>

namespace san::test {

#ifdef SAN_MPIEXEC
// Open MPI 4 and 5 have different names for keeping to the loopback interface.
inline const std::string mpirun = "OMPI_MCA_oob_tcp_if_include=lo PRTE_MCA_prte_if_include=lo timeout 100 " SAN_MPIEXEC
                                  " --mca btl self,vader --mca pml ob1"
                                  " --mca odls_base_sigkill_timeout 0"
                                  " $([ $(id -u) = 0 ] && echo --allow-run-as-root) ";

/// To be followed by a command.
inline std::string ranks(int count) {
    return mpirun + "--oversubscribe --bind-to none -n " + std::to_string(count) + " ";
}
#endif

}  // namespace san::test
