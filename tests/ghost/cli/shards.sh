#!/usr/bin/env bash
# The manual's recipe for spreading a search.
parallel --halt now,fail=1 ghost-check run count/7 --json --shard {}/4 ::: 1 2 3 4
