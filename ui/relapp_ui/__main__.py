import sys

from relapp_ui.entry import main

sys.exit(main())
