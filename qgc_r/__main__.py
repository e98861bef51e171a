import sys

from qgc_r.cli import main

sys.exit(main())
