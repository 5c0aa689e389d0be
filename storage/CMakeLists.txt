waymark_layer(waymark_storage)
# A program that sets the property WAYMARK_STATIC_ROCKSDB holds RocksDB itself.
set(is_static $<BOOL:$<TARGET_PROPERTY:WAYMARK_STATIC_ROCKSDB>>)
target_link_libraries(waymark_storage
  PRIVATE $<IF:${is_static},RocksDB::rocksdb,RocksDB::rocksdb-shared> ${WAYMARK_ROARING}
          Threads::Threads)
target_link_options(waymark_storage
  INTERFACE $<${is_static}:LINKER:--wrap=_ZN7rocksdb6DBImpl26StartPeriodicTaskSchedulerEv>)
