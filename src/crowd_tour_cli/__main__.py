import sys

from crowd_tour_cli.main import main

sys.exit(main())
