#!/usr/bin/env bash
# The check of links passes a sound page, and names each kind of broken one.
set -euo pipefail
site=$(mktemp -d)
trap 'rm -r "$site"' EXIT
links() { python3 "$(dirname "$0")/../../tools/site/links.py" "$site" 2>&1; }

echo '<h1 id="top"></h1><a href="a.html#top"></a><a href="https://example.org/"></a>' >"$site/a.html"
links
echo '<a href="c.html"></a><a href="a.html#end"></a><img src="https://example.org/x.png">' >"$site/b.html"
report=$(links) && exit 1
diff - <(echo "$report") <<'END'
b.html: a.html#end leads to no heading
b.html: c.html leads to no file
b.html: loads https://example.org/x.png from the network
END
