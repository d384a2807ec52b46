import sys

from evwidgets.cli import main

sys.exit(main())
