waymark_layer(waymark_index)
target_link_libraries(waymark_index
  PRIVATE waymark_storage PkgConfig::nauty ${WAYMARK_ROARING})
