<launch>
  <!-- The receiver of a train or a station, in the present namespace. -->
  <arg name="gnss" default="rasbs" description="The receiver's driver; none if something else publishes fix">
    <choice value="rasbs"/>
    <choice value="nmea_navsat_driver"/>
    <choice value="none"/>
  </arg>
  <arg name="config" default="" description="The YAML file whose sensors.gnss our driver reads"/>
  <arg name="gnss_port" default="/dev/ttyUSB0" description="The serial port, for nmea_navsat_driver"/>
  <arg name="gnss_baud" default="9600" description="Its baud rate"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="rail_sensors" exec="gnss_node" name="gnss" output="screen" respawn="true" respawn_delay="1.0"
        if="$(equals $(var gnss) rasbs)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="config" value="$(var config)" type="str"/>
  </node>
  <!-- It exits when the receiver is unplugged, so respawning is what reopens the port. -->
  <node pkg="nmea_navsat_driver" exec="nmea_serial_driver" name="gnss" output="screen" respawn="true" respawn_delay="1.0"
        if="$(equals $(var gnss) nmea_navsat_driver)">
    <param name="port" value="$(var gnss_port)" type="str"/>
    <param name="baud" value="$(var gnss_baud)"/>
  </node>
</launch>
