import sys

from rasbs_bringup.cli import main

sys.exit(main())
