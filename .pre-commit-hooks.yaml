- id: relcalc
  name: relcalc check
  description: Judge the requirements of every reliability model in the repository.
  entry: relcalc check
  args: [.]
  language: python
  files: \.(ya?ml|json)$
  pass_filenames: false
