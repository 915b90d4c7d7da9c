<launch>
  <!-- Everything on one train, from the sensors' drivers to the brake relay. -->
  <arg name="advisory" default="false" description="Log what the brake would do, and touch no pin"/>
  <arg name="link" default="" description="The radio link's YAML file; without it, nothing leaves this host"/>
  <arg name="report_position" default="$(not-equals '$(var link)' '')" description="Send position reports"/>

  <!-- Only the gateway talks to other hosts, so none of them can publish a sensor or brake topic. -->
  <set_env name="ROS_AUTOMATIC_DISCOVERY_RANGE" value="LOCALHOST"/>
  <set_env name="ROS_STATIC_PEERS" value=""/>

  <include file="$(dirname)/onboard.launch.xml"/>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <include file="$(dirname)/gnss.launch.xml"/>
    <node pkg="rail_sensors" exec="imu_node" name="imu" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var imu)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <node pkg="rail_sensors" exec="odometer_node" name="odometer" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var odometer)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <!-- Two tags, so that advisory:=false leaves the choice to the train's file. -->
    <node pkg="rasbs_vehicle" exec="output_node" name="output" output="screen" respawn="true" respawn_delay="1.0"
          unless="$(var advisory)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <node pkg="rasbs_vehicle" exec="output_node" name="output" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var advisory)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="output.advisory" value="true"/>
    </node>
    <include file="$(dirname)/gateway.launch.xml" unless="$(equals '$(var link)' '')">
      <arg name="host" value="$(var namespace)"/>
      <arg name="link" value="$(var link)"/>
    </include>
  </group>
</launch>
