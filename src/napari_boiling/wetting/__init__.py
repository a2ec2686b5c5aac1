"""From a dry map to contact lines, patches and sites, whichever sensor gave it."""
