# add_mpi_test(NAME TARGET RANKS): a test under Open MPI, kept on shared memory and loopback.
function(add_mpi_test name target ranks)
  add_test(NAME ${name}
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} --oversubscribe
                   --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo $<TARGET_FILE:${target}>)
  set_tests_properties(
    ${name}
    PROPERTIES PROCESSORS ${ranks}
               TIMEOUT 120
               ENVIRONMENT "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMP_NUM_THREADS=1")
endfunction()
