#!/bin/sh
# A small fraud investigation. Amy works for the office that awarded a contract to Pete's company.
set -e
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
case="$work/case.db"

rdfreach load "$case" fraud.ttl

printf '\n== Did money move from Carol to Pete?\n'
rdfreach path "$case" :carol :pete --label :paid --label :wired

printf '\n== Did it move through someone who is married to Amy?\n'
rdfreach path "$case" :carol :pete --label :paid --label :wired --via '?x :marriedTo :amy'

printf '\n== And from Carol to Rosa?\n'
rdfreach path "$case" :carol :rosa --label :paid --label :wired --via '?x :marriedTo :amy' \
    || test $? = 1

printf '\n== The same question about every suspect, in SPARQL:\n'
cat fraud.rq
echo
rdfreach query "$case" -f fraud.rq
