if exists('b:current_syntax')
  finish
endif

syntax keyword tickboundImpKeyword var def and or not
syntax keyword tickboundImpConditional if else prob
syntax keyword tickboundImpRepeat while loop
syntax keyword tickboundImpStatement break pass weaken assume tick focus
syntax keyword tickboundImpConstant true false random
syntax match tickboundImpSample '\<\%(ber\|unif\|bin\|hyper\|geo\)\ze\s*('
syntax match tickboundImpNumber '\<\d\+\%(\.\d\+\)\=\>'
syntax match tickboundImpDirective '\%(#\s*\)\@80<=tickbound:\s*[a-z-]*' contained
syntax match tickboundImpComment '#.*' contains=tickboundImpDirective,@Spell

highlight default link tickboundImpKeyword Keyword
highlight default link tickboundImpConditional Conditional
highlight default link tickboundImpRepeat Repeat
highlight default link tickboundImpStatement Statement
highlight default link tickboundImpConstant Constant
highlight default link tickboundImpSample Function
highlight default link tickboundImpNumber Number
highlight default link tickboundImpDirective PreProc
highlight default link tickboundImpComment Comment

let b:current_syntax = 'tickbound-imp'
