<?xml version="1.0" encoding="UTF-8"?>
<!--
Turns off Fast DDS 3's lookup of other nodes' types. In 3.2.3, TypeLookupManager::notify_callbacks
walks a list while discovery adds to it, which can crash a node as it meets others.
Topics then match by the name of their type, as they do in Fast DDS 2.
-->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="dcbf_controller" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>registration_only</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
