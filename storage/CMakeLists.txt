waymark_layer(waymark_storage)
target_link_libraries(waymark_storage
  PRIVATE RocksDB::rocksdb-shared ${WAYMARK_ROARING} Threads::Threads)
