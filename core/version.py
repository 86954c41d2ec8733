"""The version of the package, and of the JSON that it writes."""

VERSION = "0.2.0"
SCHEMA_VERSION = 1
