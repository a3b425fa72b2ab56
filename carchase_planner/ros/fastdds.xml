<?xml version="1.0" encoding="UTF-8"?>
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <!-- Messages to a crashed client stay in the sender's shared-memory segment. The default
         512 KB can then have no gap for a large reply, and no large reply is ever sent again. -->
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>roomy_shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>16777216</segment_size>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="planner" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>roomy_shared_memory</transport_id>
        </userTransports>
        <!-- Discovery messages about path topics pile up while a crashed client does not
             acknowledge them. DYNAMIC frees their buffers afterwards. -->
        <builtin>
          <readerHistoryMemoryPolicy>DYNAMIC</readerHistoryMemoryPolicy>
          <writerHistoryMemoryPolicy>DYNAMIC</writerHistoryMemoryPolicy>
        </builtin>
      </rtps>
    </participant>

    <!-- By default every buffer of a history stays as large as the largest message it has held. -->
    <data_writer profile_name="planner_writer" is_default_profile="true">
      <historyMemoryPolicy>DYNAMIC</historyMemoryPolicy>
      <qos>
        <publishMode><kind>SYNCHRONOUS</kind></publishMode>
        <data_sharing><kind>OFF</kind></data_sharing>
        <!-- How long a reply waits for a new client to be discovered, before it is dropped. -->
        <reliability>
          <max_blocking_time><sec>3</sec><nanosec>0</nanosec></max_blocking_time>
        </reliability>
      </qos>
    </data_writer>
    <data_reader profile_name="planner_reader" is_default_profile="true">
      <historyMemoryPolicy>DYNAMIC</historyMemoryPolicy>
      <qos>
        <data_sharing><kind>OFF</kind></data_sharing>
      </qos>
    </data_reader>
  </profiles>
</dds>
