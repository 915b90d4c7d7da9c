# One station's host. Its name and its antenna's place are in the line's file.
version: 1
sensors:
  gnss: {source: /dev/rasbs-gnss, baud: 115200}
