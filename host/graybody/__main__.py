import sys

from graybody.cli import main

sys.exit(main())
