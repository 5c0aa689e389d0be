# nauty's macros and global names would clash with those of its neighbours.
set_source_files_properties(cores/nauty_labelling.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
waymark_layer(waymark_index)
target_link_libraries(waymark_index
  PRIVATE waymark_storage PkgConfig::nauty ${WAYMARK_ROARING})
