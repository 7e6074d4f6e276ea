#!/bin/sh
# A small fraud investigation. Amy works for the office that awarded a contract to Pete's company.
# fraud.ttl says who is who, and transfers.csv has the bank's dated transfers.
set -e
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
case="$work/case.db"

rdfreach load "$case" fraud.ttl
rdfreach load "$case" transfers.csv --source from --target to --relation :sent

printf '\n== Could money have moved from Carol to Pete, through someone who is married to Amy?\n'
rdfreach path "$case" :carol :pete --label :sent --ordered :date --via '?x :marriedTo :amy'

printf '\n== A chain of transfers also leads from Carol to Rosa. But look at its dates:\n'
rdfreach path "$case" :carol :rosa --label :sent --records

printf '\n== So in time order:\n'
rdfreach path "$case" :carol :rosa --label :sent --ordered :date || test $? = 1

printf '\n== Did any money come back to where it started?\n'
rdfreach cycles "$case" --label :sent --ordered :date

printf '\n== The first question about every suspect, in SPARQL:\n'
cat transfers.rq
echo
rdfreach query "$case" -f transfers.rq
