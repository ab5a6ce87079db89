# The real kernels and launchers, built by the host compiler against a stand-in for CUDA. It checks what the PTX
# interpreter cannot: races, the rules of streams and graphs, machines with quirks, and the cublas engine.
set(examples ${PROJECT_SOURCE_DIR}/examples/embedding/own_kernel.cu ${PROJECT_SOURCE_DIR}/examples/embedding/yee_kernel.cu
             ${PROJECT_SOURCE_DIR}/examples/pic/deposit_device.cu)
set_source_files_properties(${GYROPUSH_KERNEL_SOURCES} ${examples} PROPERTIES LANGUAGE CXX)

function(gyropush_configure_emulated target)
  gyropush_configure(${target})
  target_include_directories(${target} BEFORE PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR}/..)
  target_include_directories(${target} SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  target_compile_options(${target} PRIVATE -O0 -g1 -fsanitize=thread)
  target_link_options(${target} PRIVATE -fsanitize=thread)
endfunction()
set_source_files_properties(cublas.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-sanitize=thread")
set_source_files_properties(threads.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_library(emulated_device OBJECT ${GYROPUSH_KERNEL_SOURCES} cublas.cpp runtime.cpp shared_library.cpp threads.cpp)
gyropush_configure_emulated(emulated_device)
gyropush_compile_as_one(emulated_device)
# The engines are thousands of tiny functions, which compile sooner once they are inlined.
target_compile_options(emulated_device PRIVATE -O1
  "$<$<CXX_COMPILER_ID:GNU>:-fno-inline-functions-called-once;-Wno-maybe-uninitialized>")
target_sources(emulated_device INTERFACE ${GYROPUSH_HOST_OBJECTS})
target_link_libraries(emulated_device INTERFACE ${OpenMP_CXX_LIBRARIES} Threads::Threads ${CMAKE_DL_LIBS})

add_executable(gyropush-emulated-tests ../kernels/device_memory_test.cpp ../kernels/stream_test.cpp)
gyropush_configure_emulated(gyropush-emulated-tests)
target_link_libraries(gyropush-emulated-tests PRIVATE emulated_device backend_tests GTest::gtest_main)

# Threads are very slow under ThreadSanitizer. So it gets the tests that between them run every kernel with
# several particles, and those of the engine that the interpreter lacks.
set(race_tests Reference.EveryOrder* Ensembles.Bad* Ensembles.Threads* Property.Hard* Streams.* Grids.EveryMemory*
    Methods.Classical* Methods.Given* Interface.Energy* Accuracy.WhatCannot* Accuracy.ATolerance*
    RandomFields.Statuses* Warnings.One* Orbits.TheRingMethod* Orbits.RungeKuttaMeets* HardCases.BadParticles*
    Spatial.BorisFlags* Spatial.TheLeapfrog* Spatial.Energy* Maps.EitherMemory* Walls.AThinFoil* Recordings.AParticleThatStops*
    Centres.InAUniform* Gathering.WrongValues* Couplings.TheSolverSees* EnergyChecks.NoParticle* Estimates.AHigh*
    StepCheck.StepsOfWholeTurns* WallStarts.ALoss* Rounds.AParticle* Rounds.AFormula* Queues.*
    HandOver.AParticleHasTheSameBits* CentresAtWalls.Losses* Shapes.Lleei* Shapes.APotential* Reflections.ACorner*
    PicSteps.NeitherTiles* PicSteps.ARising* PicSteps.AnAbsorbed* PicSteps.ParticlesMay*
    LongPushes.AnInterrupted*)
function(gyropush_add_emulated_tests name filter)
  add_test(NAME emulated.${name} COMMAND gyropush-emulated-tests --gtest_filter=${filter})
  set_tests_properties(emulated.${name} PROPERTIES COST 100 ENVIRONMENT TSAN_OPTIONS=halt_on_error=1)
endfunction()
foreach(engine auto squaring action split)
  list(JOIN race_tests /cuda_${engine}: filter)
  gyropush_add_emulated_tests(${engine} ${filter}/cuda_${engine})
endforeach()
gyropush_add_emulated_tests(cublas */cuda_cublas:DeviceMemory.*)

# The command itself, for machines with quirks.
add_executable(gyropush-emulated ${PROJECT_SOURCE_DIR}/src/command/main.cpp)
gyropush_configure_emulated(gyropush-emulated)
target_link_libraries(gyropush-emulated PRIVATE gyropush_commands emulated_device)

# Never built. It lets the linter read the examples' kernels as plain C++.
add_library(emulated_examples OBJECT EXCLUDE_FROM_ALL ${examples})
gyropush_configure_emulated(emulated_examples)
